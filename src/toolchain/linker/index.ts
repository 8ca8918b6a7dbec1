import type { Diagnostic, SourcePosition } from "../../formats/diagnostic";
import type { ObjectFile } from "../object-file";
import { writeDwarf } from "./dwarf";
import { writeElf } from "./elf-writer";
import { buildImage } from "./image";
import { IMAGE_START, type Placement, place } from "./placement";
import { checkSymbols, ENTRY_SYMBOL, globalAddresses } from "./symbols";

export { unresolvedNames } from "./symbols";

const MAX_INITIALIZED_MIB = 128;
/** Compiled code holds addresses in 32 bits with a sign. */
const MAX_IMAGE_MIB = 1024;
const MAX_SECTIONS = 10_000;

export interface LinkResult {
  /** Undefined if there are errors. */
  readonly elf?: Uint8Array;
  readonly diagnostics: readonly Diagnostic[];
}

/** Joins objects into a Multiboot ELF64. `declarations` tell where compiled code declares the symbols it lacks. */
export function link(
  objects: readonly ObjectFile[],
  declarations: ReadonlyMap<string, SourcePosition> = new Map(),
): LinkResult {
  const placement = place(objects);
  const diagnostics = [...checkSymbols(objects, declarations), ...checkSize(placement)];
  if (diagnostics.length > 0) return { diagnostics };

  const globals = globalAddresses(placement);
  const image = buildImage(placement, globals, diagnostics);
  if (diagnostics.length > 0) return { diagnostics };
  return { elf: writeElf(placement, image, Number(globals.get(ENTRY_SYMBOL)), writeDwarf(placement)), diagnostics };
}

function checkSize({ objects, sections, initializedEnd, end }: Placement): Diagnostic[] {
  const mebibytesUpTo = (address: number): number => Math.ceil((address - IMAGE_START) / 2 ** 20);
  let problem: string;
  if (sections.length > MAX_SECTIONS) {
    return [
      { severity: "error", message: `The kernel has ${sections.length} sections; the limit is ${MAX_SECTIONS}.` },
    ];
  } else if (mebibytesUpTo(initializedEnd) > MAX_INITIALIZED_MIB) {
    problem = `The kernel's code and data take ${mebibytesUpTo(initializedEnd)} MiB; the limit is ${MAX_INITIALIZED_MIB} MiB.`;
  } else if (mebibytesUpTo(end) > MAX_IMAGE_MIB) {
    problem = `The kernel takes ${mebibytesUpTo(end)} MiB of memory; the limit is ${MAX_IMAGE_MIB} MiB.`;
  } else {
    return [];
  }
  const parts = objects.flatMap(({ object }) => object.sections.map((section) => ({ object, section })));
  const extent = ({ section }: (typeof parts)[number]): number => section.size + section.alignment;
  const { object, section } = parts.reduce((largest, part) => (extent(part) > extent(largest) ? part : largest));
  const message = `${problem} The largest part is \`${section.name}\` of ${object.debug ? "the TypeScript program" : object.source}.`;
  return [{ severity: "error", message, position: object.debug ? undefined : section.lines[0]?.position }];
}
