import { readFileSync } from "node:fs";
import { join } from "pathe";
import { formatDiagnostic } from "../../src/formats/diagnostic";
import { readElf } from "../../src/formats/elf-reader";
import type { Rate } from "../../src/formats/rate";
import { nodeHost } from "../../src/host/node-host";
import { createMachine } from "../../src/machine";
import type { Tiering } from "../../src/machine/translator/regions";
import { assembleText } from "../../src/toolchain/assembler";
import { link } from "../../src/toolchain/linker";

const PRELUDE = readFileSync(join(__dirname, "asm-kernel.asm"), "utf8");

/** A kernel from assembly that defines `main`, and `main_ap` if it starts the other cores. See asm-kernel.asm. */
export function asmKernel(source: string, bits: 32 | 64 = 64) {
  const { object, diagnostics } = assembleText(
    `%define BITS ${bits}\n${PRELUDE}\n${source}\n`,
    "/kernel.asm",
    nodeHost,
  );
  const linked = object && link([object]);
  const image = linked?.elf;
  if (!image) throw new Error((linked?.diagnostics ?? diagnostics).map(formatDiagnostic).join("\n"));
  const { symbols } = readElf(image, "kernel");

  function at(name: string) {
    const symbol = symbols.find((candidate) => candidate.name === name);
    if (!symbol) throw new Error(`The kernel has no symbol ${name}.`);
    return Number(symbol.value);
  }

  const boot = ({ cores = 1, seed = 0, tiering = "adaptive" as Tiering, rate = undefined as Rate | undefined } = {}) =>
    createMachine({ image, imageName: "kernel", cores, seed, rate }, tiering);
  return { image, at, boot };
}
