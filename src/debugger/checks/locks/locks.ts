/**
 * Recognises spin locks by what they do. An atomic instruction takes a lock if a core that has carried it out before
 * gets stuck in a loop behind it.
 */
import { formatAddress, wordOf } from "../../../formats/addresses";
import { GENERAL_REGISTERS, type Moment, type Trial } from "../../../machine/types";
import { Code } from "../../basics/code";
import { instructionAt } from "../../basics/decoder";
import { operandAddress } from "../../basics/instructions";
import type { Target } from "../../basics/target";
import { describeAddress } from "../../values";
import type { Analysis, ExecutionPoint } from "../analysis";
import { spinIn } from "./spin";

export interface Lock {
  /** The word that is changed to take the lock, and the one that a waiting core reads. */
  readonly word: number;
  readonly polled: number;
  readonly size: 1 | 2 | 4;
  /** It is taken by counting `word` up, and released by counting `polled` up. */
  readonly isTicket: boolean;
  /** Nearly every test-and-set lock holds 0 while it is free. */
  readonly isZeroWhenTaken: boolean;
}

/** The two counters of a ticket lock lie in one cache line, or in two neighbouring ones. */
const COUNTER_DISTANCE = 128;
/** A lock that was released too often lets as many more through. */
const TIMES_TAKEN_IN_TRIAL = 8;
const STEPS_TO_LOOP = 40;
const MAX_LOCKS = 12;

/** The lock whose waiters read this word, if it is one. */
export function lockWithPolledWord(analysis: Analysis, polled: number): Lock | undefined {
  const around = { start: polled - COUNTER_DISTANCE, end: polled + COUNTER_DISTANCE };
  const latest = new Map<number, ExecutionPoint>();
  analysis.findLast((found) =>
    analysis.watchWrites([around], (core, { address, atomic, pc }) => {
      if (!atomic) return;
      latest.set(address, analysis.justBefore(core, pc));
      if (Math.abs(address - polled) <= analysis.target.info.pointerSize) found(true);
    }),
  );
  return [...latest.values()].map((point) => lockTakenAt(analysis, point)).find((lock) => lock?.polled === polled);
}

/** The locks that were taken since a moment. */
export function locksTakenSince(analysis: Analysis, since: Moment): Lock[] {
  const { target } = analysis;
  const atomics = Code.of(target).instructionsWhere(({ isAtomic }) => isAtomic);
  const first = new Map<string, ExecutionPoint>();
  analysis.replay(since, analysis.origin, () =>
    atomics.map(({ address, writes }) =>
      target.machine.onExecute(address, (core) => {
        const key = `${writes && operandAddress(writes, core)} at ${address}`;
        if (!first.has(key) && first.size < 4 * MAX_LOCKS) first.set(key, analysis.here(core));
        return false;
      }),
    ),
  );
  const locks = [...first.values()].flatMap((point) => lockTakenAt(analysis, point) ?? []);
  return [...new Map(locks.map((lock) => [lock.word, lock])).values()].slice(0, MAX_LOCKS);
}

/** "the lock Scheduler.lock". */
export function nameOfLock(analysis: Analysis, { polled }: Lock): string {
  analysis.goTo(analysis.origin);
  const holder = analysis.kernel?.objectAt(polled);
  // A lock that is a plain member of a larger class goes by its own name.
  const name =
    holder && holder.size <= 2 * COUNTER_DISTANCE ? holder.name : describeAddress(analysis.target.info, polled);
  return `the lock ${name ?? `at ${formatAddress(polled)}`}`;
}

function lockTakenAt(analysis: Analysis, { moment, core }: ExecutionPoint): Lock | undefined {
  return analysis.goTo(moment) ? lockAhead(analysis.target, core) : undefined;
}

/** The lock that the core is about to take, if it is one. */
export function lockAhead(target: Target, core: number): Lock | undefined {
  return target.machine.trial(core, (trial) => takeAgainAndAgain(target, trial));
}

function takeAgainAndAgain(target: Target, trial: Trial): Lock | undefined {
  const { core, memory } = trial;
  const { writes, operands, mnemonic, address } = instructionAt(target, core.pc);
  if (!writes) return undefined;
  const word = operandAddress(writes, core);
  const width = operands.find((operand) => operand.kind === "memory")?.size;
  const size = width === 1 || width === 2 ? width : 4;
  const registers = GENERAL_REGISTERS.map((name) => core.get(name));
  for (let time = 0; time < TIMES_TAKEN_IN_TRIAL; time++) {
    GENERAL_REGISTERS.forEach((name, index) => core.set(name, registers[index]));
    core.set("rip", wordOf(address));
    trial.step();
  }
  const isZeroWhenTaken = memory.readNumber(word, size) === 0;
  for (let step = 0; step < STEPS_TO_LOOP; step++) trial.step();
  const polled = spinIn(target, trial)?.polled;
  if (polled === undefined || Math.abs(polled - word) > COUNTER_DISTANCE) return undefined;
  const isTicket = ["xadd", "add", "inc"].includes(mnemonic);
  // A barrier counts its arrivals up as well, and its waiters read that same word.
  if (isTicket ? polled === word : Math.abs(polled - word) >= size) return undefined;
  return { word, polled, size, isTicket, isZeroWhenTaken };
}
