import { readFileSync } from "node:fs";
import { resolve } from "pathe";
import { Code } from "../../src/debugger/basics/code";
import { stackChangesAround } from "../../src/debugger/basics/stack-changes";
import { loadDebugInfo } from "../../src/debuginfo";
import { coreFrames } from "../../src/debugger/stack";
import { createTarget, type Target } from "../../src/debugger/basics/target";
import type { Context } from "../../src/debugger/values/types";
import { formatDiagnostic } from "../../src/formats/diagnostic";
import { nodeHost } from "../../src/host/node-host";
import { createMachine } from "../../src/machine";
import { build } from "../../src/toolchain";
import { PROJECT_ROOT } from "./scratch";

/** Enough for any test kernel to boot and do its work. */
const PATIENCE = 200_000_000;

export function debugInfoOf(imagePath: string, image: Uint8Array = readFileSync(imagePath)) {
  return loadDebugInfo({ image, imagePath, host: nodeHost });
}

/** `entry` is absolute, or relative to the project. */
export function buildTypeScript(entry: string) {
  const path = resolve(PROJECT_ROOT, entry);
  const { elf, diagnostics } = build({ entry: path, libraryFolder: resolve(PROJECT_ROOT, "kernel"), host: nodeHost });
  if (!elf) throw new Error(diagnostics.map(formatDiagnostic).join("\n"));
  return { path, image: elf };
}

/** A machine at the first instruction of the kernel, with no session around it. */
export function bootTarget(imagePath: string, cores = 1, image: Uint8Array = readFileSync(imagePath)): Target {
  return createTarget(createMachine({ image, imageName: imagePath, cores, seed: 0 }), debugInfoOf(imagePath, image));
}

/** Runs until a core stands before one of the addresses, and gives that core. */
export function runTo({ machine }: Target, addresses: readonly number[]) {
  const probes = addresses.map((address) => machine.onExecute(address, () => true));
  const stop = machine.run({ untilMoment: machine.moment + PATIENCE });
  probes.forEach((dispose) => dispose());
  if (stop.kind !== "probe") throw new Error(`The kernel did not get there: ${JSON.stringify(stop)}`);
  return stop.core;
}

/** The number of the line that ends in the comment `@mark`. */
export function markedLine(file: string, mark: string) {
  const line =
    readFileSync(file, "utf8")
      .split("\n")
      .findIndex((text) => text.endsWith(`@${mark}`)) + 1;
  if (line === 0) throw new Error(`${file} has no line marked @${mark}.`);
  return line;
}

/** Runs to a marked line, and gives the context of the top frame. */
export function runToMark(target: Target, file: string, mark: string): Required<Pick<Context, "target" | "frame">> {
  const core = runTo(target, target.info.resolveLine(file, markedLine(file, mark))?.addresses ?? []);
  return { target, frame: coreFrames(target, core)[0] };
}

/** The addresses at which the routine around `pc` moves the stack pointer to another stack. */
export function stackLoadsAround(target: Target, pc: number) {
  return stackChangesAround(Code.of(target), pc).map(({ instruction }) => instruction.address);
}
