import { parseArgs } from "node:util";
import { UserError } from "../formats/diagnostic";
import { RATE, type Rate } from "../formats/rate";
import { findIntendedWord } from "../formats/spelling";

export const EXIT_FINE = 0;
/** The kernel faulted, or a check or test found an error. */
export const EXIT_FAULT = 1;
/** Also if the output could not be written. */
export const EXIT_COULD_NOT_START = 2;

const NANOSECONDS: Record<string, number> = { ns: 1, us: 1e3, µs: 1e3, ms: 1e6, s: 1e9, min: 60e9 };

/** A mistake on the command line, as opposed to one in a file. */
export class UsageError extends UserError {}

export interface Option {
  readonly type: "string" | "boolean";
  readonly short?: string;
  /** It may be given several times. */
  readonly multiple?: boolean;
  readonly default?: string;
  /** What the help calls its value, such as FILE. */
  readonly value?: string;
  readonly meaning: string;
}

export type Options = Readonly<Record<string, Option>>;
type Parsed<Known extends Options> = ReturnType<typeof parseArgs<{ options: Known; allowPositionals: true }>>;

export function parseCommandLine<const Known extends Options>(args: string[], options: Known): Parsed<Known> {
  refuseUnknownOptions(args, options);
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    // Node's later sentences explain its own quoting rules, which rarely is the problem.
    throw new UsageError(`${(error as Error).message.split(/\.(?:\s|$)/)[0]}.`);
  }
}

function refuseUnknownOptions(args: string[], options: Options): void {
  const known = Object.keys(options);
  const { tokens } = parseArgs({ args, options, strict: false, tokens: true });
  const unknown = tokens.find((token) => token.kind === "option" && !known.includes(token.name));
  if (!unknown) return;
  // The whole argument, as the parser takes `-cores` for five short options.
  const [typed] = args[unknown.index].split("=");
  const word = typed.replace(/^-+/, "").toLowerCase();
  const meant = findIntendedWord(word, [...known, "help"]) ?? known.find((name) => name.startsWith(word));
  throw new UsageError(`Unknown option '${typed}'.${meant ? ` Did you mean --${meant}?` : ""}`);
}

export function onePositional(positionals: string[], what: string): string | undefined {
  if (positionals.length > 1) throw new UsageError(`Expected one ${what}, but got ${positionals.join(", ")}.`);
  return positionals.at(0);
}

export function parseInteger(option: string, text: string, min: number, max: number, others = ""): number {
  const value = Number(text);
  if (/^\d+$/.test(text) && value >= min && value <= max) return value;
  throw new UsageError(`${option} takes ${others}a whole number from ${min} to ${max}, not "${text}".`);
}

export function parseRate(text: string): Rate {
  return text === "auto" ? text : parseInteger("--rate", text, RATE.min, RATE.max, "auto or ");
}

/** "50ms" or "1.5s", in nanoseconds. */
export function parseDuration(option: string, text: string): number {
  const match = /^(\d+(?:\.\d+)?) ?(ns|us|µs|ms|s|min)$/.exec(text);
  const nanoseconds = match ? Math.round(Number(match[1]) * NANOSECONDS[match[2]]) : 0;
  if (nanoseconds > 0) return nanoseconds;
  throw new UsageError(`${option} takes a time above zero with its unit, such as 50ms or 2s, not "${text}".`);
}

export function parseChoice<const Choice extends string>(option: string, text: string, choices: Choice[]): Choice {
  const choice = choices.find((candidate) => candidate === text);
  if (choice === undefined) throw new UsageError(`${option} takes ${choices.join(" or ")}, not "${text}".`);
  return choice;
}
