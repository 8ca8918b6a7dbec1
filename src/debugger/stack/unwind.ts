/** Builds a call stack, one caller after the other, and adds the frames of inlined calls and tail calls. */

import type { FunctionInfo } from "../../debuginfo/types";
import { addressOf, wordOf, formatAddress } from "../../formats/addresses";
import type { SourcePosition } from "../../formats/diagnostic";
import type { Core, RegisterName } from "../../machine/types";
import { REGISTERS, type WordSize } from "../basics/calling-convention";
import { Code } from "../basics/code";
import type { Target } from "../basics/target";
import { isThreadStart, findCaller, lookupPcOf, type Activation } from "./callers";
import { stackPointerOf } from "./register-file";
import { tailCallsBetween } from "./tail-calls";
import type { Frame, Registers, UnwindOptions } from "./types";

/** Endless recursion on a boot stack of 1 MiB has more frames, but nobody reads them. */
const MAX_FRAMES = 10_000;

/** The call stack of a core, innermost first; there is always one frame at least. */
export function coreFrames(target: Target, core: number, limit?: number): Frame[] {
  const live = target.machine.cores[core];
  const wordSize = live.bits === 64 ? 8 : 4;
  const registers = liveRegisters(live);
  const frames = framesFrom(target, { state: "running", pc: live.pc, registers, savedAt: {} }, core, wordSize);
  // Real mode is only the trampoline of a starting core, which has no stack.
  return take(frames, live.bits === 16 ? 1 : limit);
}

export function liveRegisters(core: Core): Registers {
  const wordSize = core.bits === 64 ? 8 : 4;
  const registers: Partial<Record<RegisterName, bigint>> = { rip: wordOf(core.pc), rflags: core.get("rflags") };
  for (const name of REGISTERS[wordSize]) registers[name] = BigInt.asUintN(8 * wordSize, core.get(name));
  return registers;
}

/** The call stack for any registers, such as those of a parked thread. Empty without `rip`. */
export function unwind(target: Target, registers: Registers, options: UnwindOptions = {}): Frame[] {
  if (registers.rip === undefined) return [];
  const code = Code.of(target);
  const pc = addressOf(registers.rip);
  const state = !options.returned ? "running" : isThreadStart(code, pc) ? "unstarted" : "calling";
  return take(
    framesFrom(target, { state, pc, registers, savedAt: options.savedAt ?? {} }, options.core),
    options.limit,
  );
}

function take(frames: Iterable<Frame>, limit = MAX_FRAMES): Frame[] {
  const taken: Frame[] = [];
  for (const frame of frames) if (taken.push(frame) >= Math.min(limit, MAX_FRAMES)) break;
  return taken;
}

const INTERRUPT_NAME = "<interrupt>";
/** A new thread passes through a helper or two on the way to its entry. */
const MAX_STARTS = 4;

/**
 * The frames from `top` outwards. The walk ends even on a damaged stack: each caller must lie higher than its callee,
 * except past an interrupt or a second stack, and no such place is passed twice.
 */
export function* framesFrom(target: Target, top: Activation, core?: number, wordSize?: WordSize): Generator<Frame> {
  const code = Code.of(target, wordSize);
  const crossings = new Set<number | undefined>();
  let starts = 0;
  let scratch: Frame["scratch"];
  for (let current = top; ;) {
    const { cfa, caller, isOnOtherStack } = findCaller(code, current, target.machine.cores);
    if (current.state !== "calling") scratch = { registers: current.registers, savedAt: current.savedAt };
    yield* framesOf(code, current, { cfa, core, scratch }, current.state === "unstarted" ? "start" : "normal");
    if (!caller) return;
    if (caller.state === "interrupted" || isOnOtherStack) {
      if (crossings.has(cfa)) return;
      crossings.add(cfa);
    }
    if (caller.state === "interrupted") {
      yield { ...placeOf(caller), kind: "interrupt", name: INTERRUPT_NAME, cfa, core };
    } else if (caller.state === "unstarted") {
      if (++starts > MAX_STARTS) return;
    } else {
      const isHigher = (stackPointerOf(caller) ?? -Infinity) > (stackPointerOf(current) ?? -Infinity);
      if (!isHigher && !isOnOtherStack && current !== top) return;
      yield* tailCallFrames(code, current, caller, { core, scratch });
    }
    current = caller;
  }
}

function placeOf(activation: Activation): Pick<Frame, "pc" | "lookupPc" | "registers" | "savedAt"> {
  const { pc, registers, savedAt } = activation;
  return { pc, lookupPc: lookupPcOf(activation), registers, savedAt };
}

/** Gives a frame for the function and for each call that is inlined at the activation's place, innermost first. */
function framesOf(
  code: Code,
  activation: Activation,
  shared: Pick<Frame, "cfa" | "core" | "scratch">,
  kind: Frame["kind"],
): Frame[] {
  const { info } = code.space;
  const place = { ...placeOf(activation), ...shared };
  const all = info.functionsAt(place.lookupPc);
  // Nothing of a function that has not started has run, even if its first instruction is that of an inlined call.
  const functions = kind === "start" ? all.slice(0, 1) : all;
  const lineAtPlace = (): SourcePosition | undefined =>
    (kind === "start" ? info.statementsAt(place.pc).at(0) : undefined) ?? info.lineAt(place.lookupPc)?.position;
  const frameOf = (current: FunctionInfo | undefined, depth: number): Frame => ({
    ...place,
    kind: depth > 0 && kind === "normal" ? "inlined" : kind,
    name: current?.name ?? formatAddress(place.pc),
    function: current,
    // Most users never ask for this, and finding a line of boot code means assembling its source.
    get position(): SourcePosition | undefined {
      return depth + 1 < functions.length ? functions[depth + 1].inlinedAt : lineAtPlace();
    },
  });
  return functions.length === 0 ? [frameOf(undefined, 0)] : functions.map(frameOf).reverse();
}

function* tailCallFrames(
  code: Code,
  callee: Activation,
  caller: Activation,
  shared: Pick<Frame, "core" | "scratch">,
): Generator<Frame> {
  const called = code.callBefore(caller.pc)?.target;
  const reached = code.entryOf(lookupPcOf(callee));
  const cfa = stackPointerOf(caller);
  if (called === undefined || reached === undefined || cfa === undefined) return;
  for (const { next } of tailCallsBetween(code, called, reached).toReversed()) {
    const registers = { ...caller.registers, rip: wordOf(next), rsp: wordOf(cfa - code.wordSize) };
    const savedAt = { ...caller.savedAt, rip: undefined };
    yield* framesOf(code, { state: "calling", pc: next, registers, savedAt }, { ...shared, cfa }, "tail-call");
  }
}
