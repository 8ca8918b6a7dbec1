// Large tools that only the tests need are no dependencies. They are installed from npm into the user's cache folder.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

export const TOOLS_FOLDER = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "stubs-debugger");

export const QUIETLY = "--ignore-scripts --no-audit --no-fund --loglevel=error";

/** Calls `install` for a new, empty package in the folder, unless it has succeeded there before. */
export function installOnce(folder, description, install) {
  const stamp = join(folder, "installed");
  if (existsSync(stamp)) return;
  console.error(`Installing ${description} into ${folder}`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), '{ "private": true }\n');
  install();
  writeFileSync(stamp, "");
}

export function npm(command, cwd, env = {}) {
  // An enclosing `npm run` exports its project's settings, which would send this install there.
  const inherited = Object.entries(process.env).filter(([name]) => !/^npm_(config_local_prefix|package_)/i.test(name));
  const options = { cwd, shell: true, stdio: ["ignore", 2, 2], env: { ...Object.fromEntries(inherited), ...env } };
  if (spawnSync(`npm ${command}`, options).status !== 0) throw new Error(`"npm ${command}" failed in ${cwd}.`);
}
