/** The contract's ways to read and change the guest. */
import { Disassembler } from "./basics/disassembly";
import { readWithGap, writeWhole } from "./basics/memory";
import type { Target } from "./basics/target";
import { assign, complete, evaluate, execute } from "./expressions";
import type { Evaluator, MemoryView } from "./types";
import type { Context } from "./values/types";

/** Runs a function that writes to the guest, and records the change in history. */
type Edit = <Result>(change: () => Result) => Result;

export function createEvaluator(context: Context, edit: Edit): Evaluator {
  return {
    evaluate: (expression, format) => evaluate(context, expression, format),
    execute: (assignment, format) => edit(() => execute(context, assignment, format).item),
    assign: (place, value, format) => edit(() => assign(context, place, value, format)),
    complete: (textBeforeCursor) => complete(context, textBeforeCursor),
  };
}

export function createMemoryView(target: Target, edit: Edit): MemoryView {
  return {
    pointerSize: target.info.pointerSize,
    read: (address, count) => readWithGap(target.memory, address, count),
    write: (address, bytes, allowPartial) => edit(() => writeWhole(target.memory, address, bytes, allowPartial)),
    disassemble: (anchor, offset, count) => new Disassembler(target).disassemble(anchor, offset, count),
  };
}
