/** Makes one small mistake in a routine. The operators know only the syntax, and nothing about the checks. */
import type { Random } from "../../support/random";
import type { Change, Files } from "./sources";

export interface Mutation extends Change {
  readonly description: string;
}

/** Each rule replaces one match of its pattern by one of the texts. */
type Rule = readonly [RegExp, (match: string, ...groups: string[]) => string[]];

const REGISTERS = [["rbx", "rbp", "r12", "r13", "r14", "r15", "rdi", "rsi"], ["ebx", "ebp", "esi", "edi", "eax", "edx"], ["rax", "rcx", "rdx", "r10", "r11"]]; // prettier-ignore
const THREADS = ["this", "next", "old", "thread", "first"];

const ASSEMBLY_RULES: Rule[] = [
  [
    /\b[re]\w\w\b/g,
    (name) => REGISTERS.find((family) => family.includes(name))?.filter((other) => other !== name) ?? [],
  ],
  [/\+ (\d+)\]/g, (_, offset) => [4, 8, -4, -8].map((step) => `+ ${Number(offset) + step}]`)],
  [/\[(\w+) \+ \d+\]/g, (_, base) => [base]],
  [/mov (.+), (.+)/g, (_, to, from) => [`mov ${from}, ${to}`]],
  [/iretq?/g, () => ["ret", "iret"]],
];

const SOURCE_RULES: Rule[] = [
  [/^if \((!?)([^)]*)\) /g, (_, not, condition) => ["", not ? `if (${condition}) ` : `if (!(${condition})) `]],
  [new RegExp(`(?<!let )\\b(${THREADS.join("|")})\\b`, "g"), (name) => THREADS.filter((other) => other !== name)],
  [/coreId\(\)/g, () => ["0"]],
  [/ [+-] | -= /g, (operator) => [operator.replace(/[+-]/, (sign) => (sign === "+" ? "-" : "+"))]],
  [/(?<=[-+=] )[1-9]\d*\b/g, (number) => [Number(number) - 1, Number(number) * 2, Number(number) / 2, 0].map(String)],
  [/\btrue\b/g, () => ["false"]],
  [/\((&\w+->context), (&\w+->context)\)/g, (_, first, second) => [`(${second}, ${first})`]],
  [/(\w+)->switchTo\((\w+)\)/g, (_, first, second) => [`${second}->switchTo(${first})`]],
  [/addressOf\(thread\)/g, () => ["0", "entry"]],
  [/0x[\da-f]{4}\b/g, (number) => [0x8000, 0x800, 0x1000].map((bit) => `0x${(Number(number) ^ bit).toString(16)}`)],
  [/\benable\(\); /g, () => [""]],
];

/** Each routine is equally likely, then each of its statements, and then each operator that applies to it. */
export function mutationOf(files: Files, random: Random): Mutation {
  const lines = Object.entries(files).flatMap(([file, list]) =>
    list.flatMap((line) => (line.routine && line.statement ? [{ file, ...line }] : [])),
  );
  const routine = random.pick([...new Set(lines.map((line) => line.routine!))]);
  const own = lines.filter((line) => line.routine === routine);
  const body = own.map(({ statement }) => statement!);
  const index = random.below(body.length);
  const [statement, following] = body.slice(index);

  const rewritten = (own[0].file.endsWith(".asm") ? ASSEMBLY_RULES : SOURCE_RULES).map(([pattern, replace]) =>
    [...statement.matchAll(pattern)].flatMap((match) =>
      replace(match[0], ...match.slice(1)).map(
        (text) => statement.slice(0, match.index) + text + statement.slice(match.index + match[0].length),
      ),
    ),
  );
  const choices: [string, string[]][] = [
    ["is left out", body.toSpliced(index, 1)],
    ["is doubled", body.toSpliced(index, 0, statement)],
    ...(following ? [[`comes after "${following}"`, body.toSpliced(index, 2, following, statement)] as [string, string[]]] : []),
    ...rewritten.filter((texts) => texts.length > 0).map((texts) => random.pick(texts)).map((text): [string, string[]] => [`becomes "${text}"`, body.with(index, text)]),
  ]; // prettier-ignore
  const [what, changed] = random.pick(choices);
  return { routine, body: changed, description: `In ${routine}, "${statement}" ${what}` };
}
