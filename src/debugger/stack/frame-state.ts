/** Answers what DWARF expressions may ask about a frame: its registers, its address, and what it was called with. */

import { lazy } from "../../debuginfo/lazy";
import type { FrameState, ParameterKey, DwarfRegister } from "../../debuginfo/location-types";
import { addressOf } from "../../formats/addresses";
import type { Core } from "../../machine/types";
import { Code } from "../basics/code";
import { readUnsigned } from "../basics/memory";
import { stackChangesAround } from "../basics/stack-changes";
import type { Target } from "../basics/target";
import { cfaByRule, bytesPushedByAssembly } from "./return-states";
import { canTailCallItself } from "./tail-calls";
import type { Frame } from "./types";
import { framesFrom, coreFrames } from "./unwind";

/** An argument that was itself passed on is followed through at most this many callers. */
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

/** The top frame of any core that reaches the given address. It unwinds nothing, so it is cheap enough for probes. */
export class ProbeFrameState implements FrameState {
  core: Core;
  /** The code is examined at the first hit, because a breakpoint can be set before its code is mapped or patched. */
  private readonly simpleRule = lazy(() => {
    const code = Code.of(this.target);
    const rule = stackChangesAround(code, this.address).length === 0 ? code.ruleAt(this.address) : undefined;
    return rule && { rule, pushed: bytesPushedByAssembly(code, rule, this.address) };
  });

  constructor(
    private readonly target: Target,
    private readonly address: number,
  ) {
    this.core = target.machine.cores[0];
  }

  cfa(): number | undefined {
    const simple = this.simpleRule();
    return simple ? cfaByRule(simple.rule, this, simple.pushed) : this.frame().cfa;
  }

  register(name: DwarfRegister): bigint {
    return this.core.get(name);
  }

  load(address: number, size: number): bigint | undefined {
    return readUnsigned(this.target.memory, address, size);
  }

  entryValue(parameter: ParameterKey): bigint | undefined {
    return stateOfFrame(this.target, this.frame()).entryValue(parameter);
  }

  frame(): Frame {
    return coreFrames(this.target, this.core.id, 1)[0];
  }
}
