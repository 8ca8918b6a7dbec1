import type { Code } from "./code";
import { OP, unsignedLeb, VALUE_TYPES } from "./encoding";
import { i32, Value } from "./value";

/** All functions have this one type, as V8 compiles a wrapper for each type that a module imports. */
export type Runnable = (argument: number) => number;

/** What translated code can ask of the host. */
export interface HostCalls {
  /** Returns where to make an access that the fast path does not allow. */
  readonly resolve: Runnable;
  /** Reports that a region has run a stack load of this length. A result other than 0 ends the region. */
  readonly stackLoaded: Runnable;
  /** Reports that a region stands before a probed instruction. The result means the same. */
  readonly reachedProbe: Runnable;
  /** These take the size of the access. */
  readonly readPort: Runnable;
  readonly writePort: Runnable;
}

/** What translated code can reach. Each module exports one function, named `run`. */
export interface ModuleImports extends HostCalls, WebAssembly.ModuleImports {
  readonly memory: WebAssembly.Memory;
  /** The arithmetic flags in the core's state at this address. */
  readonly flags: Runnable;
  readonly table: WebAssembly.Table;
}

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTION = { type: 1, import: 2, function: 3, export: 7, code: 10 } as const;
const KIND = { function: 0, table: 1, memory: 2 } as const;
const FUNCTION_TYPE = 0x60;
const FUNCTION_REFERENCE = 0x70;
const RUNNABLE = 0;
const FUNCTIONS = ["flags", "resolve", "stackLoaded", "reachedProbe", "readPort", "writePort"] as const;

export function callImport(name: (typeof FUNCTIONS)[number], argument: number): Value {
  return new Value("i32", [OP.call, FUNCTIONS.indexOf(name)], [i32(argument)]);
}

export function callSlot(slot: Value, argument: Value): Value {
  return new Value("i32", [OP.callIndirect, RUNNABLE, 0], [argument, slot]);
}

function sized(bytes: number[]): number[] {
  return unsignedLeb(bytes.length).concat(bytes);
}

function name(text: string): number[] {
  return sized([...text].map((character) => character.charCodeAt(0)));
}

function section(id: number, entries: number[][]): number[] {
  return [id].concat(sized([entries.length].concat(...entries)));
}

function prelude(functions: readonly string[], withTable: boolean): number[] {
  const imports = [
    ...functions.map((text) => [...name(text), KIND.function, RUNNABLE]),
    [...name("memory"), KIND.memory, 0, 0],
    ...(withTable ? [[...name("table"), KIND.table, FUNCTION_REFERENCE, 0, 0]] : []),
  ];
  return HEADER.concat(
    section(SECTION.type, [[FUNCTION_TYPE, 1, VALUE_TYPES.i32, 1, VALUE_TYPES.i32]]),
    section(
      SECTION.import,
      imports.map((entry) => [...name("host"), ...entry]),
    ),
    section(SECTION.function, [[RUNNABLE]]),
    section(SECTION.export, [[...name("run"), KIND.function, functions.length]]),
  );
}

const PRELUDES = { plain: prelude([], false), calling: prelude(FUNCTIONS, false), withTable: prelude(FUNCTIONS, true) };

/** Only the dispatcher should use the table: V8 gives each importer a copy of it. */
export function compileModule(code: Code): WebAssembly.Module {
  const start = code.uses(OP.callIndirect)
    ? PRELUDES.withTable
    : code.uses(OP.call)
      ? PRELUDES.calling
      : PRELUDES.plain;
  const body = code.encode();
  const entryStart = [1, ...unsignedLeb(body.length)];
  const head = start.concat(SECTION.code, unsignedLeb(entryStart.length + body.length), entryStart);
  const bytes = new Uint8Array(head.length + body.length);
  bytes.set(head);
  bytes.set(body, head.length);
  return new WebAssembly.Module(bytes);
}

export function instantiate(module: WebAssembly.Module, host: ModuleImports): Runnable {
  return new WebAssembly.Instance(module, { host }).exports.run as Runnable;
}
