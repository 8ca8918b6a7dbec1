import * as v from "valibot";
import { DEFAULT_CORES, MAX_CORES, MAX_SEED } from "../debugger/settings";
import { MEMORY_MIB } from "../formats/boot-setup";
import { RATE, type Rate } from "../formats/rate";
import { findIntendedWord } from "../formats/spelling";
import { COUNT, FLAG, INTEGER, integerBetween, listOf, TEXT, validate } from "./validation";

const PATH = v.pipe(v.string("a path"), v.nonEmpty("a path"));
const KERNEL_HINTS = { threadClass: v.optional(TEXT), readyList: v.optional(TEXT), lifePointer: v.optional(TEXT) };

const ACCESS = v.strictTuple([integerBetween(0, MAX_CORES - 1), INTEGER, COUNT], "a core, an address and a moment");
/** The widest instruction that both reads and writes has 16 bytes. */
const MAX_SPLIT_BYTES = 16;
const RACE = v.object({
  first: ACCESS,
  second: ACCESS,
  until: COUNT,
  interrupt: v.optional(FLAG),
  split: v.optional(v.strictTuple([INTEGER, integerBetween(1, MAX_SPLIT_BYTES)], "an address and a size")),
  abreast: v.optional(FLAG),
});

const SETTINGS = {
  program: PATH,
  cores: v.optional(integerBetween(1, MAX_CORES), DEFAULT_CORES),
  seed: v.optional(integerBetween(0, MAX_SEED)),
  rate: v.optional(
    v.custom<Rate>(
      (rate) => rate === "auto" || v.is(integerBetween(RATE.min, RATE.max), rate),
      `"auto" or a whole number from ${RATE.min} to ${RATE.max}`,
    ),
  ),
  race: v.optional(RACE),
  keys: v.optional(TEXT, ""),
  stopOnEntry: v.optional(FLAG, false),
  sourceFileMap: v.optional(
    v.pipe(
      v.custom<object>((value) => !Array.isArray(value), "an object that maps old folders to new ones"),
      v.record(TEXT, PATH, "an object that maps old folders to new ones"),
    ),
    {},
  ),
  initrd: v.optional(PATH),
  modules: v.optional(listOf(PATH)),
  memory: v.optional(integerBetween(MEMORY_MIB.min, MEMORY_MIB.max)),
  commandLine: v.optional(TEXT),
  cwd: v.optional(TEXT),
  pacing: v.optional(FLAG, true),
  kernel: v.optional(v.object(KERNEL_HINTS)),
  noDebug: v.optional(FLAG, false),
};

const CONFIGURATION = v.object(SETTINGS);

export type LaunchConfiguration = v.InferOutput<typeof CONFIGURATION> & { seed: number; rate: Rate };

/** What other debuggers call our settings, in lower case. */
const OTHER_NAMES = new Map([
  ["stopatentry", "stopOnEntry"],
  ["sourcemap", "sourceFileMap"],
  ["executable", "program"],
  ["cpus", "cores"],
  ["smp", "cores"],
  ["ram", "memory"],
  ["append", "commandLine"],
  ["cmdline", "commandLine"],
  ["args", "commandLine"],
]);

export function readLaunchConfiguration(input: unknown): LaunchConfiguration {
  const given = validate(CONFIGURATION, input, "the launch configuration");
  // A replay configuration always has a seed, and those of the first release have no rate.
  const isReplay = given.seed !== undefined || given.race !== undefined;
  return { ...given, seed: given.seed ?? 0, rate: given.rate ?? (isReplay ? RATE.usual : "auto") };
}

/** Clients add keys of their own, so an unknown key only earns a warning if it looks like one of ours. */
export function findMisspelledSettings(input: object): string[] {
  const { kernel } = input as { kernel?: object };
  return [...misspelled(input, Object.keys(SETTINGS)), ...misspelled(kernel ?? {}, Object.keys(KERNEL_HINTS))];
}

function misspelled(settings: object, known: readonly string[]): string[] {
  return Object.keys(settings).flatMap((key) => {
    const meant = OTHER_NAMES.get(key.toLowerCase()) ?? findIntendedWord(key, known);
    return meant && !known.includes(key) ? [`The launch setting "${key}" is ignored. Did you mean "${meant}"?`] : [];
  });
}
