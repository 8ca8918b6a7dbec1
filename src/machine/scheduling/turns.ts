import { TRAIT } from "../emitter/types";

/** With all cores busy, each waits about 0.2 ms of machine time for its next turn, or for an interrupt. */
const TURN_STEPS = 20_000;
/** Turns of one fixed length would fall into step with a kernel's loops, and always leave the same threads waiting. */
const JITTER_STEPS = 4_000;
const OVERTIME_STEPS = 5_000;

interface Upcoming {
  readonly pc: number;
  readonly instruction: { readonly traits: number };
}

/** What the choice of turns may depend on. All of it is part of the machine's state, and none of its caches. */
export interface TurnView {
  readonly moment: number;
  now(): number;
  /** A bit for each core that could make a step now. */
  runnableCores(): number;
  /** The next instruction of the core whose turn it is; undefined if it cannot be fetched. */
  upcoming(): Upcoming | undefined;
  /** Ends a turn for the pace, and returns how many times as long as usual the turn of the next core is to be. */
  handOver(next: number): number;
}

/** It may hold only numbers, flags and arrays of numbers, as snapshots copy no deeper. */
export interface TurnState {
  core: number;
  /** How many steps are left until `review` must decide whether the turn goes on. */
  left: number;
  /** A review is also due before any instruction with one of these traits. */
  awaitedTraits: number;
  /** The core has run `pause` in this turn. */
  paused: boolean;
  /** The core has used a timer's port or an APIC register in this turn. */
  usedTimers: boolean;
  /** A bit for each core whose last turn ended with `pause`. */
  waiting: number;
  random: number;
}

export function firstTurn(): TurnState {
  return { core: 0, left: 1, awaitedTraits: 0, paused: false, usedTimers: false, waiting: 0, random: 0 };
}

/**
 * Decides which core runs. This class serves seed 0, and goes round robin.
 *
 * If a turn ends while its core holds a ticket lock, the other cores queue up, and from then on each gets only one
 * critical section a turn. So a turn whose steps are used up gets overtime: it goes on until the core is about to take
 * a ticket, or failing that to run any locked instruction, where it is unlikely to hold a lock. A core that had to wait
 * in its last turn gets only the overtime, so that it stops before it takes a new ticket.
 */
export class Turns<State extends TurnState = TurnState> {
  constructor(
    public state: State,
    protected readonly cores: number,
  ) {}

  /** Limits and probes decide how often this is called, so it must do nothing until something is due. */
  review(view: TurnView, isRunnable: boolean): void {
    if (isRunnable && !this.state.paused && this.goesOn(view)) return;
    const runnable = view.runnableCores();
    if (runnable !== 0) this.passOn(view, runnable);
  }

  /** In place of `review`, it lets only these cores take turns, of one length. */
  shareAmong(cores: number, steps: number): void {
    const { core, left, paused, awaitedTraits } = this.state;
    if (left <= 0 || paused || awaitedTraits !== 0 || !(cores & (1 << core)))
      this.startTurn(this.nextAmong(cores), steps);
  }

  /** Whether the core may run an instruction with an awaited trait, without a call of `review`. */
  letsPass(_pc: number, _moment: number): boolean {
    return false;
  }

  save(): State {
    return copy(this.state);
  }

  restore(state: State): void {
    this.state = copy(state);
  }

  protected goesOn(view: TurnView): boolean {
    const { state } = this;
    if (state.left <= 0) {
      if (state.awaitedTraits === TRAIT.locked || view.runnableCores() === 1 << state.core) return false;
      state.left = OVERTIME_STEPS;
      state.awaitedTraits = state.awaitedTraits === 0 ? TRAIT.takesTicket : TRAIT.locked;
    }
    return !this.awaitedUpcoming(view);
  }

  protected passOn(view: TurnView, runnable: number): void {
    const { state } = this;
    const own = 1 << state.core;
    state.waiting = state.paused && runnable !== own ? state.waiting | own : state.waiting & ~own;
    const next = this.nextAmong(runnable);
    const length = view.handOver(next);
    this.startTurn(next, state.waiting & (1 << next) ? 1 : length * (TURN_STEPS + this.below(JITTER_STEPS)));
  }

  private nextAmong(cores: number): number {
    let next = this.state.core;
    do next = (next + 1) % this.cores;
    while (!(cores & (1 << next)));
    return next;
  }

  protected awaitedUpcoming(view: TurnView): Upcoming | undefined {
    const { awaitedTraits } = this.state;
    const upcoming = awaitedTraits === 0 ? undefined : view.upcoming();
    return upcoming && upcoming.instruction.traits & awaitedTraits ? upcoming : undefined;
  }

  startTurn(core: number, steps: number): void {
    const { state } = this;
    state.core = core;
    state.left = steps;
    state.awaitedTraits = 0;
    state.paused = state.usedTimers = false;
  }

  /** A random number from 0 up to but not including `limit`, by the SplitMix32 generator. */
  protected below(limit: number): number {
    let mixed = (this.state.random = (this.state.random + 0x9e37_79b9) | 0);
    mixed = Math.imul(mixed ^ (mixed >>> 16), 0x21f0_aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a_2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 1) % limit;
  }
}

function copy<State extends TurnState>(state: State): State {
  const result = { ...state };
  for (const key in result) if (Array.isArray(result[key])) result[key] = result[key].slice() as State[typeof key];
  return result;
}
