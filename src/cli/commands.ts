/** The commands with their options. The parser and the help both read them from here. */
import { DEFAULT_CORES, MAX_CORES } from "../debugger/settings";
import { RATE } from "../formats/rate";
import type { Options } from "./options";
import type { ClosedPipe } from "./output";

export interface Command {
  /** What it takes beside its options. */
  readonly operands: string;
  readonly summary: string;
  readonly options: Options;
  readonly closedPipe?: ClosedPipe;
  /** The least address space with which it was seen to work, in KiB. */
  readonly addressSpace?: number;
  /** Each command loads only its own code, which keeps starts short. */
  run(args: string[]): Promise<number>;
}

export const DEFAULT_RUN_TIME = "2s";

const ONE_MACHINE_KIB = 1_600_000;
const WITH_WORKER_KIB = 2_000_000;

export const BOOT_OPTIONS = {
  initrd: { type: "string", value: "FILE", meaning: "The first Multiboot module. Default: the Makefile's" },
  module: {
    type: "string",
    multiple: true,
    value: "FILE",
    meaning: "A further module. It may be given several times.",
  },
  memory: { type: "string", value: "SIZE", meaning: "The size of RAM, such as 512M or 2G. Default: 128M" },
  "command-line": { type: "string", value: "TEXT", meaning: "The kernel's command line, as QEMU's -append gives it." },
} as const satisfies Options;

const rate = {
  type: "string",
  value: "N",
  default: `${RATE.usual}`,
  meaning: "Million steps a second, or auto.",
} as const;
const keys = { type: "string", value: "TEXT", meaning: 'Keys to type, such as "hello<Enter>".' } as const;

export const BUILD_OPTIONS = {
  output: {
    type: "string",
    short: "o",
    value: "FILE",
    meaning: "The ELF to write. No other kind of file is overwritten.",
  },
} as const satisfies Options;

export const RUN_OPTIONS = {
  cores: {
    type: "string",
    value: "N",
    default: `${DEFAULT_CORES}`,
    meaning: `How many cores, from 1 to ${MAX_CORES}.`,
  },
  seed: { type: "string", value: "N", default: "0", meaning: "Chooses how the cores interleave." },
  time: {
    type: "string",
    value: "TIME",
    meaning: `The limit of machine time, such as 50ms. Default: ${DEFAULT_RUN_TIME}`,
  },
  rate,
  screen: { type: "boolean", meaning: "Prints the text screen at the end." },
  screenshot: { type: "string", value: "FILE", meaning: "Saves the screen at the end as a PNG, text or pixels." },
  keys,
  ...BOOT_OPTIONS,
} as const satisfies Options;

export const CHECK_OPTIONS = {
  cores: { type: "string", value: "N,N,...", default: "1,2,4", meaning: "The numbers of cores to try." },
  seeds: { type: "string", value: "N", default: "16", meaning: "How many interleavings to try on each." },
  time: {
    type: "string",
    value: "TIME",
    meaning: "A run's time after its first switch. Default: as needed",
  },
  rate,
  format: { type: "string", value: "FORMAT", default: "text", meaning: "The report as text, json or junit." },
  shard: { type: "string", value: "I/N", default: "1/1", meaning: "Does only share I of N, for parallel CI." },
  jobs: { type: "string", value: "N", meaning: "How many runs at a time. Default: this computer's cores" },
  keys,
  ...BOOT_OPTIONS,
  progress: { type: "boolean", meaning: "Writes the progress to stderr, as lines of JSON." },
} as const satisfies Options;

export const INIT_OPTIONS = {
  assignment: {
    type: "string",
    value: "N",
    default: "4",
    meaning: "Takes 4, 5 (time slices) or 6 (semaphores).",
  },
} as const satisfies Options;

export const TEST_OPTIONS = {
  stage: { type: "string", value: "STAGE", meaning: "Runs one stage, given by its number or name." },
  list: { type: "boolean", meaning: "Names the stages and runs none." },
  format: { type: "string", value: "FORMAT", default: "text", meaning: "The report as text or json." },
} as const satisfies Options;

export const DAP_OPTIONS = {
  reusable: { type: "boolean", meaning: "Stays after a disconnect, for a quicker next start." },
} as const satisfies Options;

export const COMMANDS: ReadonlyMap<string, Command> = new Map(
  Object.entries({
    build: {
      operands: "[main.ts] -o <kernel.elf>",
      summary: "Compile a TypeScript kernel and its assembly to a Multiboot ELF.",
      options: BUILD_OPTIONS,
      run: async (args) => (await import("./build")).buildCommand(args),
    },
    run: {
      operands: "[program]",
      summary: "Run a kernel, copying its serial port to stdout.",
      options: RUN_OPTIONS,
      addressSpace: ONE_MACHINE_KIB,
      // `stubs run | head` is a usual way to see how a kernel starts.
      closedPipe: "quiet error",
      run: async (args) => (await import("./run")).runCommand(args),
    },
    check: {
      operands: "[program]...",
      summary: "Search kernels for mistakes and races, over many interleavings.",
      options: CHECK_OPTIONS,
      addressSpace: WITH_WORKER_KIB,
      run: async (args) => (await import("./check")).checkCommand(args),
    },
    init: {
      operands: "[folder]",
      summary: "Write an assignment, or add it to the solution of the one before.",
      options: INIT_OPTIONS,
      run: async (args) => (await import("./init")).initCommand(args),
    },
    test: {
      operands: "[folder]",
      summary: "Run an assignment's stage tests.",
      options: TEST_OPTIONS,
      addressSpace: ONE_MACHINE_KIB,
      run: async (args) => (await import("./test")).testCommand(args),
    },
    dap: {
      operands: "",
      summary: "Speak the Debug Adapter Protocol on stdin and stdout.",
      options: DAP_OPTIONS,
      closedPipe: "normal end",
      addressSpace: ONE_MACHINE_KIB,
      run: async (args) => (await import("./dap")).dapCommand(args),
    },
  } satisfies Record<string, Command>),
);
