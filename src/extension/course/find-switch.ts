/** Finds a kernel's context switch in its assembly by its look, before anything has been built or run. */
import { codeLines } from "../editor/source-text";

const SAVES_STACK_POINTER = /\bmov\s+(\w+\s+)?\[.*\]\s*,\s*[er]sp\b/i;
const LOADS_STACK_POINTER = /\bmov\s+[er]sp\s*,\s*(\w+\s+)?\[/i;
const LABEL = /^\s*([a-z_][\w$.]*):/i;

/** The first routine that loads a stack pointer, in a file that also saves one. `line` counts from 1. */
export function findSwitch(source: string): { readonly label: string; readonly line: number } | undefined {
  const lines = codeLines(source, "assembly");
  if (!lines.some((code) => SAVES_STACK_POINTER.test(code))) return undefined;
  const load = lines.findIndex((code) => LOADS_STACK_POINTER.test(code));
  const start = lines.findLastIndex((code, index) => index <= load && LABEL.test(code));
  if (start < 0) return undefined;
  const instruction = lines.findIndex((code, index) => index >= start && code.replace(LABEL, "").trim() !== "");
  return { label: LABEL.exec(lines[start])![1], line: instruction + 1 };
}
