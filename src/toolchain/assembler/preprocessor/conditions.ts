import { LineError, type SourceLine } from "../source-line";
import { stringText } from "../syntax/literals";
import type { TokenCursor } from "../syntax/token-cursor";
import { splitAtCommas, type Token } from "../syntax/tokens";
import { type Arity, overlap, parseArity } from "./multi-line-macros";
import type { PreprocessorState } from "./state";

type Test = (cursor: TokenCursor, state: PreprocessorState, line: SourceLine) => boolean;

/** The directives that are macros in NASM, by their numbers of parameters. */
const STANDARD_MACROS: ReadonlyMap<string, Arity> = new Map(
  (
    [
      ["endstruc iend use16 use32 use64", 0, 0, false],
      ["istruc", 1, 1, false],
      ["struc", 1, 2, false],
      ["section segment absolute bits cpu default sectalign", 1, 1, true],
      ["align alignb at", 1, 2, true],
      ["global extern static common required float", 1, Infinity, false],
    ] as const
  ).flatMap(([names, min, max, isGreedy]) => names.split(" ").map((name) => [name, { min, max, isGreedy }] as const)),
);

function firstTokenIs(kind: Token["kind"]): Test {
  return (cursor, state) => {
    const tokens = state.expandRest(cursor).rest();
    return tokens.find((token) => kind !== "number" || !/^[+-]$/.test(token.text))?.kind === kind;
  };
}

function areIdentical(normalize: (text: string) => string): Test {
  return (cursor, state) => {
    const sides = splitAtCommas(state.expandRest(cursor).rest(), 2);
    if (sides.length < 2) throw new LineError("Expected two texts with a comma between them.");
    const spell = (token: Token): string => normalize(token.kind === "string" ? `"${stringText(token)}` : token.text);
    const [left, right] = sides.map((side) => side.map(spell).join("\n"));
    return left === right;
  };
}

/** By what follows `%if`, `%ifn`, `%elif` or `%elifn`. */
const TESTS: ReadonlyMap<string, Test> = new Map(
  Object.entries<Test>({
    "": (cursor, state, line) => state.evaluateRest(cursor, line) !== 0n,
    def: (cursor, state) => {
      const names = [cursor.nextOfKind("name", "a macro's name"), ...cursor.rest()];
      const missed = names.filter((name) => !state.singleLine.table.find(name.text));
      for (const { text } of missed) state.missedNames.add(text);
      return missed.length < names.length;
    },
    macro: (cursor, state) => {
      const name = cursor.nextOfKind("name", "a macro's name").text;
      const rest = state.expandRest(cursor);
      const arity = rest.isAtEnd ? { min: 0, max: Infinity, isGreedy: false } : parseArity(rest);
      // NASM asks for the very spelling, even of a macro that ignores case.
      const defined = state.multiLine.find(name)?.filter((macro) => macro.name === name) ?? [];
      return [...defined, STANDARD_MACROS.get(name)].some((macro) => macro !== undefined && overlap(macro, arity));
    },
    ctx: (cursor, state) => cursor.rest().some((name) => name.text.toLowerCase() === state.contexts.at(-1)?.name),
    idn: areIdentical((text) => text),
    idni: areIdentical((text) => text.toLowerCase()),
    id: firstTokenIs("name"),
    num: firstTokenIs("number"),
    str: firstTokenIs("string"),
    token: (cursor, state) => state.expandRest(cursor).tokens.length === 1,
    empty: (cursor, state) => state.expandRest(cursor).isAtEnd,
    // A build must not depend on who runs it, so the environment is empty.
    env: () => false,
  }),
);

/** Decides a `%if` or `%elif` line; the cursor stands behind the directive. */
export function isConditionTrue(cursor: TokenCursor, state: PreprocessorState, line: SourceLine): boolean {
  const [directive] = cursor.tokens;
  const suffix = directive.text.toLowerCase().replace(/^%(el)?if/, "");
  const isNegated = !TESTS.has(suffix) && suffix[0] === "n";
  const test = TESTS.get(isNegated ? suffix.slice(1) : suffix);
  if (!test) throw new LineError(`\`${directive.text}\` is not a known condition.`, directive);
  return test(cursor, state, line) !== isNegated;
}
