/** Finds, by their look alone, the expressions in a source that are worth showing while it is debugged. */
import { isRegister } from "./registers";

export type Syntax = "assembly" | "braces";

/** Columns count from 0. */
export interface Found {
  readonly text: string;
  readonly line: number;
  readonly column: number;
}

const NOT_CODE: Record<Syntax, RegExp> = {
  assembly: /;.*|"[^"\n]*"|'[^'\n]*'|`(?:\\.|[^`\\\n])*`/g,
  braces: /\/\/.*|\/\*[^]*?\*\/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`(?:\\[^]|[^`\\])*`/g,
};
/** All of a template literal but the code in its `${…}`, which is the first group. */
const TEMPLATE_PART = /\\.|\$\{((?:[^{}]|\{[^{}]*\})*)\}|./g;

export const NAME = String.raw`[\p{L}_$#][\p{L}\d_$]*`;
const MEMBER = String.raw`(?:[?!]?\.|->|::)${NAME}`;
const INDEX = String.raw`\[(?:[\w$.+\- ]|\[[\w$.+\- ]+\])+\]`;
const CHAIN_TO_END = new RegExp(String.raw`(?<![\p{L}\d_$.]|->)${NAME}(?:${MEMBER}|${INDEX})*$`, "u");
const NAME_OR_FIELD = new RegExp(
  String.raw`(?<![\p{L}\d_$.]|->|::)(?:this(?:\.|->))?${NAME}(?![\p{L}\d_$]|\s*\()`,
  "gu",
);

const CONTROL_STATEMENT = /^\s*(\}|\{|(if|else|for|while|do|switch|case|default|try|catch)\b)/;
const ROUTINE_LABEL = /^\s*[a-z_?][\w$#@~.?]*\s*:/i;

/** Each value costs the adapter a request at every step. */
const MAX_LINES_SHOWN = 60;

/** The lines, with comments and strings blanked out. */
export function codeLines(text: string, syntax: Syntax): string[] {
  return onlyCode(text, syntax).split(/\r\n|\r|\n/);
}

function onlyCode(text: string, syntax: Syntax): string {
  const blank = (part: string): string => part.replace(/[^\r\n]/g, " ");
  const keepCode = (part: string, code?: string): string => (code ? `  ${onlyCode(code, syntax)} ` : blank(part));
  return text.replace(NOT_CODE[syntax], (match) =>
    syntax === "braces" && match.startsWith("`") ? match.replace(TEMPLATE_PART, keepCode) : blank(match),
  );
}

/** The name under the pointer with what leads up to it, such as `app[i].next` on `next`; in assembly, a symbol. */
export function expressionAt(
  lines: readonly string[],
  line: number,
  column: number,
  syntax: Syntax,
): Found | undefined {
  const code = lines[line];
  const words = code.matchAll(syntax === "assembly" ? /[\w.$?@]+/g : new RegExp(NAME, "gu"));
  const word = [...words].find(({ index, 0: text }) => index <= column && column <= index + text.length);
  if (!word) return undefined;
  // A register is left to the editor's hover, which also has its role.
  if (syntax === "assembly") return isRegister(word[0]) ? undefined : { text: word[0], line, column: word.index };
  const chain = CHAIN_TO_END.exec(code.slice(0, word.index + word[0].length));
  return chain ? { text: chain[0], line, column: chain.index } : undefined;
}

/** The registers, or the names and fields, from the function's start to the line, each where it stands last. */
export function valuesUpTo(lines: readonly string[], stopped: number, syntax: Syntax): Found[] {
  const start = syntax === "assembly" ? routineStart(lines, stopped) : functionStart(lines, stopped);
  const found = new Map<string, Found>();
  for (let line = Math.max(start, stopped - MAX_LINES_SHOWN); line <= stopped; line++) {
    for (const { 0: text, index: column } of lines[line].matchAll(
      syntax === "assembly" ? /(?<![\w.])\w+/g : NAME_OR_FIELD,
    )) {
      if (syntax === "braces") found.set(text, { text, line, column });
      else if (isRegister(text)) found.set(text.toLowerCase(), { text: text.toLowerCase(), line, column });
    }
  }
  return [...found.values()];
}

function routineStart(lines: readonly string[], stopped: number): number {
  return Math.max(
    0,
    lines.findLastIndex((code, line) => line <= stopped && ROUTINE_LABEL.test(code)),
  );
}

/** The nearest line above that is indented less and is no control statement. */
function functionStart(lines: readonly string[], stopped: number): number {
  const indentOf = (line: number): number => lines[line].search(/\S/);
  if (/\)[^;]*\{\s*$/.test(lines[stopped]) && !CONTROL_STATEMENT.test(lines[stopped])) return stopped;
  let indent = indentOf(stopped) + (/^\s*\}/.test(lines[stopped]) ? 1 : 0);
  for (let line = stopped - 1; line >= 0; line--) {
    if (indentOf(line) < 0 || indentOf(line) >= indent || /^\s*(#|\{\s*$)/.test(lines[line])) continue;
    if (!CONTROL_STATEMENT.test(lines[line])) return line;
    indent = indentOf(line);
  }
  return 0;
}
