/** What DWARF expressions may ask about a frame. */

import type { FrameState, ParameterKey } from "../../debuginfo/location-types";
import { addressOf } from "../../formats/addresses";
import { Code } from "../basics/code";
import { readUnsigned } from "../basics/memory";
import { framesFrom } from "./frames";
import { canTailCallItself } from "./tail-calls";
import type { Target } from "../basics/target";
import type { Frame } from "./types";

/** An argument that was itself passed on is followed through so many callers. */
const MAX_ENTRY_VALUE_DEPTH = 8;

/** Whether the frame stands at the next instruction of its core or thread. */
export function isTopFrame({ kind, pc, lookupPc, savedAt }: Frame): boolean {
  return kind !== "start" && pc === lookupPc && savedAt.rip === undefined;
}

export function stateOfFrame(target: Target, frame: Frame, depth = 0): FrameState {
  const { machine, memory } = target;
  const core = frame.core !== undefined && isTopFrame(frame) ? machine.cores[frame.core] : undefined;
  return {
    // Frames list only the general registers; the others are read from the core while the frame is its top one.
    register: (name) => frame.registers[name] ?? core?.get(name),
    load: (address, size) => readUnsigned(memory, address, size),
    cfa: () => frame.cfa,
    entryValue: (parameter) =>
      depth < MAX_ENTRY_VALUE_DEPTH ? entryValue(target, frame, parameter, depth) : undefined,
  };
}

/** The caller's debug information says what it passed, if it is certain that it called this very function. */
function entryValue(target: Target, frame: Frame, parameter: ParameterKey, depth: number): bigint | undefined {
  const code = Code.of(target);
  const entry = code.entryOf(frame.lookupPc);
  if (entry === undefined || canTailCallItself(code, entry)) return undefined;
  if (frame.lookupPc === entry && typeof parameter === "string") return frame.registers[parameter];
  const caller = callerOf(target, frame);
  const site = caller && target.info.callSiteAt(caller.pc);
  if (!site) return undefined;
  const callerState = stateOfFrame(target, caller, depth + 1);
  const transfer = code.instructionsAround(caller.lookupPc).find(({ next }) => next === caller.pc);
  const called = transfer?.target ?? addressOf(site.indirectTarget?.(callerState) ?? 0n);
  return called === entry ? site.parameters.get(parameter)?.(callerState) : undefined;
}

function callerOf(target: Target, { pc, lookupPc, registers, savedAt, core, kind }: Frame): Frame | undefined {
  if (kind === "start") return undefined;
  const state = pc === lookupPc ? "running" : "calling";
  let own = target.info.functionsAt(lookupPc).length;
  for (const frame of framesFrom(target, { state, pc, registers, savedAt }, core)) {
    if (own-- <= 0) return frame.kind === "interrupt" ? undefined : frame;
  }
  return undefined;
}
