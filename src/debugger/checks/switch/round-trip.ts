/**
 * Tests a switch routine in a trial. It switches away with marker values in the callee-saved registers, then switches
 * back, and sees whether the markers have returned.
 */
import { addressOf, wordOf } from "../../../formats/addresses";
import { GENERAL_REGISTERS, type Trial } from "../../../machine/types";
import { CALLEE_SAVED, readArgument, writeArgument } from "../../basics/calling-convention";
import { type GeneralRegister, isReturnOrIndirectJump, SP } from "../../basics/instructions";
import { writeWord } from "../../basics/memory";
import { isSameStackPointer } from "../../basics/pointers";
import type { Target } from "../../basics/target";
import { MAX_SWITCH_STEPS, trace, type TracedStep } from "../../basics/trace";
import type { KernelModel } from "../../kernel/types";

/** A step, with the word that it put into memory or a register. */
export interface Move extends TracedStep {
  readonly value: number | undefined;
}

/** One call of the routine. */
export interface RoutineCall {
  readonly moves: readonly Move[];
  /** The load of the stack pointer, and the store of the old one. */
  readonly load: Move | undefined;
  readonly save: Move | undefined;
  readonly hasReturned: boolean;
}

export interface RoundTrip {
  readonly away: RoutineCall;
  /** Undefined if the routine saves no stack pointer, or its arguments could not be told apart. */
  readonly back?: RoutineCall & {
    /** How many bytes the stack pointer is off, after the switch back. */
    readonly spError: number;
    readonly isAtReturnAddress: boolean;
    readonly lostRegisters: readonly GeneralRegister[];
  };
}

const ARGUMENTS = [0, 1, 2];
/** A routine may be passed whole threads with their stacks inside, so a slot may lie this far behind an argument. */
const MAX_SLOT_OFFSET = 72 * 1024;
/** Leaves room for what the first call has pushed. */
const SECOND_CALL_DEPTH = 1024;

/** A value that is recognisable in both halves of a 64-bit register, and small enough to be exact as a number. */
export function markerOf(register: GeneralRegister, word: 4 | 8, direction: "away" | "back" = "away"): number {
  const low = (direction === "away" ? 0x5afe0000 : 0x6bad0000) + GENERAL_REGISTERS.indexOf(register) * 0x100;
  return word === 4 ? low : 0x7e57 * 2 ** 32 + low;
}

/** The trial's core must stand at the routine's entry, with the arguments of a real call. */
export function roundTrip(target: Target, kernel: KernelModel, trial: Trial): RoundTrip {
  const { core, memory } = trial;
  const word = target.info.pointerSize;
  const { pc: entry, sp } = core;
  const returnAddress = memory.readNumber(sp, word) ?? 0;
  const args = ARGUMENTS.map((index) => readArgument(core, memory, word, index) ?? 0);

  const call = (direction: "away" | "back"): RoutineCall => {
    for (const register of CALLEE_SAVED[word]) core.set(register, wordOf(markerOf(register, word, direction)));
    return runCall(target, kernel, trial);
  };
  const away = call("away");
  const swapped = swappedArguments(args, away);
  if (!swapped) return { away };

  core.set("rip", wordOf(entry));
  core.set("rsp", wordOf(sp - SECOND_CALL_DEPTH));
  writeWord(memory, core.sp, word, returnAddress + 1);
  swapped.forEach((value, index) => writeArgument(core, memory, word, index, value));
  const back = call("back");
  const lostRegisters = CALLEE_SAVED[word].filter(
    (register) => addressOf(core.get(register)) !== markerOf(register, word),
  );
  return {
    away,
    back: { ...back, spError: core.sp - sp - word, isAtReturnAddress: core.pc === returnAddress, lostRegisters },
  };
}

function runCall(target: Target, kernel: KernelModel, trial: Trial): RoutineCall {
  const { core, memory } = trial;
  const moves: Move[] = [];
  let [load, save]: (Move | undefined)[] = [];
  let depth = 0;
  for (const step of trace(target, trial, MAX_SWITCH_STEPS)) {
    const { instruction, wroteAt, sp } = step;
    const { destination, flow } = instruction;
    const stored = wroteAt === undefined ? undefined : memory.readNumber(wroteAt, target.info.pointerSize);
    const move = { ...step, value: stored ?? (destination === undefined ? undefined : core.getNumber(destination)) };
    moves.push(move);
    if (destination === SP && kernel.isSwitchSite(instruction.address)) load ??= move;
    const oldSp = load?.sp ?? sp;
    if (stored !== undefined && instruction.mnemonic === "mov" && isSameStackPointer(stored, oldSp)) {
      // A saved frame pointer may look just like the saved stack pointer, so a store of the real register wins.
      if (!save || instruction.source === SP) save = move;
    }
    if (flow === "call") depth++;
    if (isReturnOrIndirectJump(instruction) && depth-- === 0) return { moves, load, save, hasReturned: true };
  }
  return { moves, load, save, hasReturned: false };
}

/**
 * Works out the arguments of the call that switches back. A routine takes either two slots, or a slot and a stack
 * pointer.
 */
function swappedArguments(args: readonly number[], { moves, load, save }: RoutineCall): number[] | undefined {
  if (!load || save?.wroteAt === undefined) return undefined;
  const pointingAt = (address: number): number => {
    const offsets = args.map((value) =>
      value <= address && address - value < MAX_SLOT_OFFSET ? address - value : Infinity,
    );
    const nearest = Math.min(...offsets);
    return nearest === Infinity ? -1 : offsets.indexOf(nearest);
  };
  const current = pointingAt(save.wroteAt);
  const byValue = load.value === undefined ? -1 : args.indexOf(load.value);
  if (current >= 0 && byValue >= 0 && byValue !== current) {
    return save.value === undefined ? undefined : args.with(byValue, save.value);
  }
  const slot = load.readAt ?? moves.find(({ value, readAt }) => readAt !== undefined && value === load.value)?.readAt;
  const next = slot === undefined ? -1 : pointingAt(slot);
  if (slot === undefined || current < 0 || next < 0 || current === next) return undefined;
  if (save.wroteAt - args[current] !== slot - args[next]) return undefined;
  return args.with(current, args[next]).with(next, args[current]);
}
