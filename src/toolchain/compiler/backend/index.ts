import { RUNTIME_PREFIX } from "../../object-file";
import { HELPERS } from "../ir/instructions";
import type { LoweredRoutine } from "../lower/routines";
import { FAULT_ROUTINE } from "../../../formats/object-layout";
import type { Program } from "../model/program";
import { AssemblyText, symbolText } from "./assembly-text";
import { DataWriter } from "./data-writer";
import { FunctionWriter, type WrittenFunction } from "./function-writer";

export interface CompiledRoutine extends LoweredRoutine {
  readonly code: WrittenFunction;
}

/** The whole program as NASM source. `externals` are the symbols that assembly files must define. */
export function writeProgram(
  program: Program,
  lowered: readonly LoweredRoutine[],
  externals: Iterable<string>,
): { assembly: string; routines: CompiledRoutine[] } {
  const text = new AssemblyText();
  const defined = new Set(program.exported.values());
  for (const name of new Set([FAULT_ROUTINE, ...HELPERS.map((helper) => RUNTIME_PREFIX + helper), ...externals])) {
    if (!defined.has(name)) text.directive(`extern ${symbolText(name)}`);
  }
  text.directive("bits 64\nsection .text");
  const routines = lowered.map((each) => ({ ...each, code: writeRoutine(text, each, defined) }));
  const endOfCode = { start: text.here(), frameSize: 0 };
  new DataWriter(text, program).write([...routines.flatMap(({ code }) => code.unwindRows), endOfCode]);
  return { assembly: text.toString(), routines };
}

function writeRoutine(
  text: AssemblyText,
  { routine, instructions }: LoweredRoutine,
  exported: ReadonlySet<string>,
): WrittenFunction {
  const end = text.newLabel();
  const isGlobal = routine.source.kind === "entry" || exported.has(routine.symbol);
  text.declare(routine.symbol, isGlobal, `function (${end} - ${symbolText(routine.symbol)})`);
  text.label(routine.symbol);
  const code = new FunctionWriter(text, instructions).write();
  text.label(end);
  return code;
}
