/** An interrupt may come at any instruction, so its handler must leave every register as it was. */
import { listed } from "../../../formats/wording";
import type { Core, RegisterName, Trial } from "../../../machine/types";
import { registerLabel, REGISTERS } from "../../basics/calling-convention";
import { instructionAt } from "../../basics/decoder";
import { callsRoutine, isInterruptReturn } from "../../basics/instructions";
import { readWord } from "../../basics/memory";
import type { Target } from "../../basics/target";
import { trace } from "../../basics/trace";
import type { Analysis, Cause, DraftFinding } from "../analysis";
import { type InterruptFrame, nameOfEntry } from "./frames";

export type Registers = ReadonlyMap<RegisterName, bigint>;

export const DIRECTION_FLAG = 0x400n;
/** The results of arithmetic, and the direction. A handler may turn interrupts off for the code that it returns to. */
const COMPARED_FLAGS = 0x8d5n | DIRECTION_FLAG;
/** While this bit of cr0 is set, the next use of the FPU lets the kernel restore its registers. */
const TASK_SWITCHED = 0x8n;
const FLOAT_REGISTERS = [
  ...Array.from({ length: 16 }, (_, index) => `xmm${index}` as const),
  ...Array.from({ length: 8 }, (_, index) => `st${index}` as const),
];
const STEPS_TO_USE = 300;
const MAX_STEPS_IN_HANDLER = 20_000;
const MAX_STEPS_IN_ENTRY = 100;

/** Call it at a handler's entry, with its frame, or after its return. */
export function interruptedRegisters(target: Target, core: Core, frame?: InterruptFrame): Registers {
  const word = target.info.pointerSize;
  const names = [...REGISTERS[word], ...(core.get("cr0") & TASK_SWITCHED ? [] : FLOAT_REGISTERS)];
  const registers = new Map<RegisterName, bigint>(names.map((name) => [name, core.get(name)]));
  const saved = (index: number): number => readWord(target, (frame?.frame ?? 0) + index * word);
  const sp = !frame ? core.sp : word === 8 ? saved(3) : frame.frame + 3 * word;
  return registers
    .set("rsp", BigInt(sp))
    .set("rflags", (frame ? BigInt(saved(2)) : core.get("rflags")) & COMPARED_FLAGS);
}

/** Empty if the handler has returned to other code on purpose. */
export function changedRegisters(before: Registers, after: Registers): RegisterName[] {
  const changed = [...before].filter(([name, value]) => (after.get(name) ?? value) !== value).map(([name]) => name);
  return changed.includes("rsp") ? [] : changed;
}

export function isFloatRegister(name: RegisterName): boolean {
  return /^(xmm|st)/.test(name);
}

/** The core has just returned by the `iret` at `pc`. */
export function examineChange(
  analysis: Analysis,
  core: Core,
  pc: number,
  frame: InterruptFrame,
  before: Registers,
): DraftFinding | undefined {
  const { target } = analysis;
  // Most kernels never save the float registers, and need not, as long as their threads do not use them.
  const changed = changedRegisters(before, interruptedRegisters(target, core)).filter(
    (name) => !isFloatRegister(name) || isInUse(target, core, name, before),
  );
  if (changed.length === 0) return undefined;
  const at = analysis.justBefore(core, pc);
  const labels = changed.map((name) =>
    name === "rflags" ? "the flags" : registerLabel(name, target.info.pointerSize),
  );
  const interrupted = target.info.functionsAt(frame.interruptedPc).at(-1)?.name ?? "the code that it has interrupted";
  return {
    kind: "interrupt",
    message: `The handler of ${nameOfEntry(analysis, frame)} returns to ${analysis.who(at)} in ${interrupted} with ${listed(labels)} changed.`,
    advice: changed.every(isFloatRegister)
      ? "If threads use the x87 or SSE, these registers must be saved before a handler or another thread uses them. Check for fxsave, and the compiler's flags for handlers."
      : "The interrupted code may be using any register. Check that the entry routine saves all that a function may change, and restores them in the opposite order.",
    at,
    cause: changed[0] === "rflags" ? flagsChange(analysis, frame) : firstChange(analysis, frame, changed[0], labels[0]),
  };
}

/** The core stands at a handler's entry, with the direction flag set. */
export function examineDirection(analysis: Analysis, core: Core, frame: InterruptFrame): DraftFinding | undefined {
  const { target } = analysis;
  const pc = target.machine.trial(core.id, (trial) => {
    for (let steps = 0; steps < MAX_STEPS_IN_ENTRY && trial.core.get("rflags") & DIRECTION_FLAG; steps++) {
      const instruction = instructionAt(target, trial.core.pc);
      if (isInterruptReturn(instruction) || !trial.step()) return undefined;
      const callee = callsRoutine(instruction) ? target.info.functionsAt(trial.core.pc).at(0) : undefined;
      if ((callee && callee.language !== "assembly") || /^(movs|stos|lods)[bwdq]$/.test(instruction.mnemonic))
        return instruction.address;
    }
    return undefined;
  });
  if (pc === undefined) return undefined;
  return {
    kind: "interrupt",
    message: `The handler of ${nameOfEntry(analysis, frame)} on core ${core.id} gets here with the direction flag set, as the interrupted code has set it.`,
    advice:
      "Compiled code counts on a clear direction flag, or its copies run backwards. The entry routine needs a cld.",
    at: { ...frame, position: target.info.lineAt(pc)?.position },
  };
}

/** Whether the code that runs now would do something else with the register's old value. */
function isInUse(target: Target, core: Core, name: RegisterName, before: Registers): boolean {
  const effects = (trial: Trial): string => {
    const steps: unknown[] = [];
    for (const { instruction, wroteAt } of trace(target, trial, STEPS_TO_USE))
      steps.push(
        instruction.address,
        wroteAt !== undefined && !instruction.mnemonic.includes("save") && trial.memory.read(wroteAt, 8),
      );
    return [...steps, ...REGISTERS[8].map((register) => trial.core.get(register))].join();
  };
  const restored = (trial: Trial): string => (trial.core.set(name, before.get(name) ?? 0n), effects(trial));
  return target.machine.trial(core.id, effects) !== target.machine.trial(core.id, restored);
}

function firstChange(analysis: Analysis, frame: InterruptFrame, name: RegisterName, label: string): Cause | undefined {
  const core = analysis.target.machine.cores[frame.core];
  let previous: { at: Cause["at"]; value: bigint } | undefined;
  for (const at of analysis.stepsFrom(frame, MAX_STEPS_IN_HANDLER)) {
    const value = core.get(name);
    if (previous && value !== previous.value) return { message: `It first changes ${label} here.`, at: previous.at };
    previous = { at, value };
  }
  return undefined;
}

function flagsChange(analysis: Analysis, { frame, moment }: InterruptFrame): Cause | undefined {
  const at = analysis.lastWriteTo(frame + 2 * analysis.target.info.pointerSize, moment);
  return at && { message: "The saved flags are overwritten here.", at };
}
