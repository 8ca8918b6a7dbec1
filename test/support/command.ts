import { spawnSync } from "node:child_process";
import { chmodSync } from "node:fs";
import { join } from "pathe";
import { PROJECT_ROOT, scratchFolder } from "./scratch";

const CLI = join(PROJECT_ROOT, "dist/cli.js");

function run(command: string, args: string[], cwd: string, env = process.env) {
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, env, encoding: "utf8", timeout: 150_000 });
  return { status, stdout, stderr };
}

/** Runs the built `stubs` command. */
export function stubs(args: string[], cwd = PROJECT_ROOT) {
  return run(process.execPath, [CLI, ...args], cwd);
}

/** Runs a line of bash that has the built `stubs` on its path. A pipeline fails if any part of it does. */
export function stubsInShell(line: string, cwd = PROJECT_ROOT) {
  const bin = scratchFolder({ stubs: `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n` });
  chmodSync(join(bin, "stubs"), 0o755);
  return run("bash", ["-o", "pipefail", "-c", line], cwd, { ...process.env, PATH: `${bin}:${process.env.PATH}` });
}
