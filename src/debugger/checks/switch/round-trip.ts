/**
 * Tests a switch routine in a trial. It switches away with marker values in the callee-saved registers, then switches
 * back, and sees whether the markers have returned.
 */
import { addressOf, wordOf } from "../../../formats/addresses";
import { GENERAL_REGISTERS, type Trial } from "../../../machine/types";
import { CALLEE_SAVED, readArgument, writeArgument } from "../../basics/calling-convention";
import { instructionAt } from "../../basics/decoder";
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
  /** The instruction that has taken a marker for a pointer, with the register that the marker was put in. */
  readonly faultsOn?: { readonly pc: number; readonly register: GeneralRegister };
}

export interface RoundTrip {
  readonly markers: Markers;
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
/** The switch back has other markers, halfway between those of the switch away. */
const MARKER_DISTANCE = 0x100;

/** What each callee-saved register holds at the switch away. */
export type Markers = ReadonlyMap<GeneralRegister, number>;

/** Values that are recognisable in both halves of a 64-bit register, and small enough to be exact as numbers. */
export function plainMarkers(word: 4 | 8): Markers {
  return markersFrom(word === 4 ? 0x5afe0000 : 0x7e57 * 2 ** 32 + 0x5afe0000, word);
}

/** For a routine that takes one of the registers for a pointer, and so faults on a plain marker. */
export function markersInMemory(word: 4 | 8, sp: number): Markers {
  return markersFrom(sp - 3 * SECOND_CALL_DEPTH, word);
}

function markersFrom(first: number, word: 4 | 8): Markers {
  return new Map(CALLEE_SAVED[word].map((register, index) => [register, first + index * MARKER_DISTANCE]));
}

/** The trial's core must stand at the routine's entry, with the arguments of a real call. */
export function roundTrip(target: Target, kernel: KernelModel, trial: Trial, markers: Markers): RoundTrip {
  const { core, memory } = trial;
  const word = target.info.pointerSize;
  const { pc: entry, sp } = core;
  const returnAddress = memory.readNumber(sp, word) ?? 0;
  const args = ARGUMENTS.map((index) => readArgument(core, memory, word, index) ?? 0);

  const call = (direction: "away" | "back"): RoutineCall => {
    for (const [register, marker] of markers)
      core.set(register, wordOf(marker + (direction === "away" ? 0 : MARKER_DISTANCE / 2)));
    const result = runCall(target, kernel, trial);
    return { ...result, faultsOn: markerUsedAsPointer(target, result, core.pc, markers) };
  };
  const away = call("away");
  const swapped = swappedArguments(args, away);
  if (!swapped) return { markers, away };

  core.set("rip", wordOf(entry));
  core.set("rsp", wordOf(sp - SECOND_CALL_DEPTH));
  writeWord(memory, core.sp, word, returnAddress + 1);
  swapped.forEach((value, index) => writeArgument(core, memory, word, index, value));
  const back = call("back");
  const lostRegisters = CALLEE_SAVED[word].filter(
    (register) => addressOf(core.get(register)) !== markers.get(register),
  );
  return {
    markers,
    away,
    back: { ...back, spError: core.sp - sp - word, isAtReturnAddress: core.pc === returnAddress, lostRegisters },
  };
}

/** `pc` is where the call has stopped. In 32-bit code any address can be accessed, so the steps before count too. */
function markerUsedAsPointer(
  target: Target,
  { moves, hasReturned }: RoutineCall,
  pc: number,
  markers: Markers,
): RoutineCall["faultsOn"] {
  const instructions = [
    ...moves.map(({ instruction }) => instruction),
    ...(hasReturned ? [] : [instructionAt(target, pc)]),
  ];
  const untouched = new Set(markers.keys());
  for (const { reads, writes, writtenRegisters, address } of instructions) {
    const base = (writes?.base === SP ? reads : (writes ?? reads))?.base;
    if (base !== undefined && untouched.has(GENERAL_REGISTERS[base]))
      return { pc: address, register: GENERAL_REGISTERS[base] };
    for (const register of writtenRegisters) untouched.delete(GENERAL_REGISTERS[register]);
  }
  return undefined;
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
  // A stack pointer that was never set equals any argument that happens to be 0.
  const byValue = load.value ? args.indexOf(load.value) : -1;
  if (current >= 0 && byValue >= 0 && byValue !== current) {
    return save.value === undefined ? undefined : args.with(byValue, save.value);
  }
  const slot = load.readAt ?? moves.find(({ value, readAt }) => readAt !== undefined && value === load.value)?.readAt;
  const next = slot === undefined ? -1 : pointingAt(slot);
  if (slot === undefined || current < 0 || next < 0 || current === next) return undefined;
  if (save.wroteAt - args[current] !== slot - args[next]) return undefined;
  return args.with(current, args[next]).with(next, args[current]);
}
