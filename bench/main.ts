/** `npm run bench -- [group…] [--runs N] [--cli path] [--write]` prints the table of docs/performance.md. */

import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { cpus, loadavg, tmpdir } from "node:os";
import { parseArgs } from "node:util";
import { join, resolve } from "pathe";
import { lacks } from "../test/support/judges";
import { conditions, steps, stops } from "./debugging";
import { frames, redrawing } from "./graphics";
import { history, idle } from "./long-run";
import { cacheFolder, ROOT, type Bench } from "./product";
import { formatRow, TABLE_HEAD, type Row } from "./rows";
import { scaling } from "./scaling";
import { starts } from "./starts";
import { compute, delay, opening, switches } from "./throughput";

const GROUPS: Record<string, (bench: Bench) => AsyncGenerator<Row>> = {
  switches,
  opening,
  compute,
  delay,
  conditions,
  steps,
  stops,
  start: starts,
  history,
  scaling,
  idle,
  frames,
  redrawing,
};

export async function main(args: string[]): Promise<void> {
  const options = {
    runs: { type: "string", default: "3" },
    cli: { type: "string" },
    write: { type: "boolean" },
  } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const runs = Number(values.runs);
  const isPartial = positionals.length > 0;
  if (
    positionals.some((name) => !(name in GROUPS)) ||
    (isPartial && values.write) ||
    !Number.isInteger(runs) ||
    runs < 1
  ) {
    console.error(
      `Usage: npm run bench -- [--write | ${Object.keys(GROUPS).join(" ")}] [--runs N] [--cli dist/cli.js]`,
    );
    process.exitCode = 2;
    return;
  }
  if (lacks("qemu-system-x86_64", "gdb", "g++", "nasm", "make")) {
    process.exitCode = 2;
    return;
  }
  if (!values.cli) execFileSync("npm", ["run", "--silent", "build"], { cwd: ROOT, stdio: ["ignore", 2, 2] });

  const folder = mkdtempSync(join(tmpdir(), "stubs-bench-"));
  const bench = { cli: resolve(values.cli ?? join(ROOT, "dist/cli.js")), folder, runs };
  process.env.STUBS_CACHE = cacheFolder(bench);
  // With this set, every Node process begins by reading certificates. A laptop does not have it.
  delete process.env.NODE_EXTRA_CA_CERTS;
  const lines: string[] = [];
  const print = (line: string): void => {
    lines.push(line);
    console.log(line);
  };
  print(`${describeHost()} Samples for each median: ${runs}.\n\n${TABLE_HEAD}`);
  try {
    for (const name of isPartial ? positionals : Object.keys(GROUPS)) {
      for await (const row of GROUPS[name](bench)) print(formatRow(row));
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  if (values.write) writeFigures(lines.join("\n"));
}

function writeFigures(figures: string): void {
  const page = join(ROOT, "docs/performance.md");
  writeFileSync(
    page,
    readFileSync(page, "utf8").replace(/(?<=## Figures\n\n).*?(?=\n\n## )/s, () => figures),
  );
}

function describeHost(): string {
  const version = (tool: string): string | undefined =>
    /\d+\.\d+/.exec(execFileSync(tool, ["--version"], { encoding: "utf8" }))?.[0];
  const tools = `Node ${process.versions.node}, QEMU ${version("qemu-system-x86_64")}, GDB ${version("gdb")}, g++ ${version("g++")}`;
  return `${cpus().length} cores of ${cpus()[0].model.trim()}, load ${loadavg()[0].toFixed(1)} at the start; ${tools}.`;
}
