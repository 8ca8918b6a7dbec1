import { dirname } from "../../../formats/paths";
import { DW_AT, DW_LANG, DW_TAG } from "../../../formats/dwarf";
import {
  type DebugAttribute,
  type DebugEntry,
  type DebugUnit,
  type Label,
  type LineSequence,
  RUNTIME_PREFIX,
} from "../../object-file";
import type { PlacedObject, PlacedSection } from "../placement";
import { findRoutines, type Routine } from "../routines";
import { addressOf } from "../symbols";

const PRODUCER = "StuBS assembler";

/** In these units, a label is just its address in decimal. */
export const addressOfAssemblyLabel: (label: Label) => number = Number;
const labelAt: (address: number) => Label = String;

/** Describes the lines and routines of an assembly file; undefined if it has no instructions. */
export function describeAssembly(placed: PlacedObject): DebugUnit | undefined {
  const { object } = placed;
  const code = [...placed.sections.values()].filter(({ section }) => section.lines.some((line) => line.isInstruction));
  if (code.length === 0) return undefined;
  const ranges = code.map(({ address, section }) => ({
    start: labelAt(address),
    end: labelAt(address + section.size),
  }));
  const attributes = new Map<number, DebugAttribute>([
    [DW_AT.producer, PRODUCER],
    [DW_AT.language, DW_LANG.Mips_Assembler],
    [DW_AT.name, object.source],
    [DW_AT.comp_dir, dirname(object.source)],
    [DW_AT.low_pc, 0],
    [DW_AT.ranges, { kind: "ranges", ranges }],
  ]);
  const children = findRoutines(object).map((routine) => describeRoutine(routine, placed));
  return { root: { tag: DW_TAG.compile_unit, attributes, children }, lines: code.map(lineSequence) };
}

function describeRoutine({ symbol, size }: Routine, placed: PlacedObject): DebugEntry {
  const start = Number(addressOf(symbol, placed));
  const attributes = new Map<number, DebugAttribute>([
    [DW_AT.name, symbol.name],
    [DW_AT.decl_file, { kind: "file", path: symbol.position.file }],
    [DW_AT.decl_line, symbol.position.line],
    [DW_AT.low_pc, { kind: "address", label: labelAt(start) }],
    [DW_AT.high_pc, { kind: "address", label: labelAt(start + size) }],
  ]);
  if (symbol.binding === "global") attributes.set(DW_AT.external, true);
  if (symbol.name.startsWith(RUNTIME_PREFIX)) attributes.set(DW_AT.artificial, true);
  return { tag: DW_TAG.subprogram, attributes, children: [] };
}

/** A macro's call gets an empty row before the macro's first line, so that a breakpoint binds on either. */
function lineSequence({ section, address }: PlacedSection): LineSequence {
  const rows = section.lines.flatMap(({ offset, position, calls = [], isInstruction }) =>
    [...calls, position].map((place) => ({
      at: labelAt(address + offset),
      position: place,
      isStatement: isInstruction,
    })),
  );
  return { rows, end: labelAt(address + section.size) };
}
