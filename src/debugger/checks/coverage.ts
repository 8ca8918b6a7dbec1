/** Follows how much of a kernel a run without a debugger has exercised, and decides when that is enough. */
import type { Core } from "../../machine/types";
import { isSetUp, linesOf } from "../basics/interrupt-names";
import type { Target } from "../basics/target";
import type { History } from "../history/history";
import { type KernelModel, type KnownThread, NO_CORE } from "../kernel/types";
import { ENOUGH_TURNS } from "../settings";

/** All are nanoseconds of machine time. */
export interface Patience {
  /** How long a run waits for the first switch between two threads. */
  readonly firstSwitch: number;
  /**
   * How long after that switch it may wait for every started core to join, and for every ready thread to have had its
   * turns. Without it, the run ends on time.
   */
  readonly turns?: number;
  /** Whether it also waits for the threads that are blocked, which may well be for ever. */
  readonly waitsForBlocked?: boolean;
}

/** What a run has not exercised. */
export interface Gaps {
  /** How many cores were started, and how many of those have run a thread. */
  readonly startedCores: number;
  readonly joinedCores: number;
  /** The names of the threads that have not ended, and had no turn, or too few. */
  readonly neverRan: readonly string[];
  readonly rarelyRan: readonly string[];
  /** The names of those that have run, but in the second half of the run were on no core and in no queue. */
  readonly setAside: readonly string[];
  readonly untestedRoutines: readonly string[];
  /** A sentence for each interrupt that the kernel has turned on, and that has never come. */
  readonly silentInterrupts: readonly string[];
  /** How many of the keys to type the kernel has not listened for. */
  readonly keysLeft: number;
  /** It has used up its patience while cores or ready threads were still to be waited for. */
  readonly isCutShort: boolean;
  /** For a run that was searched for races: false if that search had to leave something out. */
  readonly areRacesSearched?: boolean;
}

/** The run is looked at this often. Machine time decides it, so that it ends alike on every host. */
const LOOK_INTERVAL = 10e6;

export class Coverage {
  /** The time at which the latest switch was noticed. */
  lastSwitchTime = 0;
  /** A core without a thread has been seen on another stack than its boot stack. */
  hasSeenUnknownStack = false;
  isCutShort = false;
  /** All keys have been typed, and no interrupt for one waits. */
  hasTakenKeys = false;

  private readonly joined = new Set<number>();
  private firstSwitchTime: number | undefined;
  private lastJoinTime = 0;
  private lastKeyTime = 0;
  private keysLeft: number;
  private lastLook = { time: 0, switches: 0 };

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel,
    history: History,
    private readonly time: number | undefined,
    private readonly patience: Patience | undefined,
  ) {
    const { machine } = target;
    this.keysLeft = machine.keysLeft;
    kernel.onSwitch(({ core, from, to }) => {
      if (!history.isLive || (from !== undefined && this.firstSwitchTime !== undefined)) return false;
      if (to !== undefined && !this.joined.has(core)) this.lastJoinTime = machine.time;
      if (to !== undefined) this.joined.add(core);
      if (this.firstSwitchTime !== undefined || kernel.threadSwitches === 0) return false;
      this.firstSwitchTime = machine.time;
      // The time of the next look has changed.
      return true;
    });
  }

  /** The machine time at which `look` is due; undefined if the run has no limit. */
  get nextLook(): number | undefined {
    const { time } = this.lastLook;
    if (this.end === undefined) return undefined;
    return Math.min(time + LOOK_INTERVAL, this.end > time ? this.end : this.lastEnd);
  }

  /** Whether the kernel has neither a switch routine nor threads, as in the first assignments. */
  get isWithoutThreads(): boolean {
    const { kernel } = this;
    return (
      kernel.switches === 0 &&
      !this.hasSeenUnknownStack &&
      kernel.handWrittenSwitches().length === 0 &&
      kernel.survey().threads.length === 0
    );
  }

  /** Returns true if the run is over. `isSuspicious` says that a check wants to see how something ends. */
  look(isSuspicious: boolean): boolean {
    const time = this.nextLook ?? 0;
    const { switches } = this.kernel;
    const hasSwitched = switches > this.lastLook.switches;
    if (hasSwitched) this.lastSwitchTime = time;
    this.lastLook = { time, switches };
    this.hasSeenUnknownStack ||=
      switches === 0 && this.target.machine.cores.some((core) => this.isOnUnknownStack(core));
    const { keysLeft } = this.target.machine;
    if (keysLeft < this.keysLeft) this.lastKeyTime = time;
    // Without threads, the keys take the place of the switches.
    if (!this.hasTakenKeys && this.lastKeyTime > 0 && keysLeft === 0 && !this.isKeyPending()) {
      this.hasTakenKeys = true;
      if (this.isWithoutThreads) this.firstSwitchTime = time;
    }
    this.keysLeft = keysLeft;
    if (time < (this.end ?? Infinity)) return false;

    const ready = this.readyThreads();
    const isDue = ({ turns }: KnownThread): boolean => turns < ENOUGH_TURNS;
    const awaitsCore = this.target.machine.cores.some(
      ({ id, state }) => (state === "running" || state === "halted") && !this.joined.has(id) && switches > 0,
    );
    const awaitsReady = ready.some(isDue) || (ready.length > 0 && !hasSwitched);
    if (time >= this.lastEnd) {
      this.isCutShort = this.lastEnd > (this.end ?? 0) && (awaitsCore || awaitsReady);
      return true;
    }
    const awaitsBlocked =
      this.patience?.waitsForBlocked && this.parkedThreads().some((thread) => thread.turns > 0 && isDue(thread));
    return !awaitsCore && !awaitsReady && !awaitsBlocked && !isSuspicious && keysLeft === 0;
  }

  /** The threads that wait for a core. If the ready list is not known, any parked thread may. */
  readyThreads(): KnownThread[] {
    const { scheduler, threads } = this.kernel;
    const { ready } = scheduler.queues;
    if (ready.length === 0) return this.patience?.waitsForBlocked ? this.parkedThreads() : [];
    const listed = ready.flatMap((list) =>
      list.read().threads.flatMap(({ address }) => threads.withObject(address) ?? []),
    );
    return listed.filter(({ core, isEnding }) => core === NO_CORE && !isEnding);
  }

  gaps({ untestedRoutines, silentInterrupts }: Pick<Gaps, "untestedRoutines" | "silentInterrupts">): Gaps {
    const turns = new Map(
      this.kernel.threads.all.map((thread) => [thread.id, thread.isEnding ? Infinity : thread.turns]),
    );
    const { threads, readyList } = this.kernel.state();
    const halfway = (this.kernel.firstSwitchAt + this.target.machine.moment) / 2;
    const longGone = new Set(
      this.parkedThreads().flatMap(({ id, turns, leftAt }) => (turns >= ENOUGH_TURNS && leftAt < halfway ? [id] : [])),
    );
    const living = threads.filter(({ state }) => state !== "ended");
    const namesWith = (test: (count: number) => boolean): string[] =>
      living.filter(({ id }) => test(turns.get(id) ?? 0)).map(({ name }) => name);
    return {
      startedCores: this.target.machine.cores.filter(({ state }) => state !== "off").length,
      joinedCores: this.joined.size,
      neverRan: namesWith((count) => count === 0),
      rarelyRan: namesWith((count) => count > 0 && count < ENOUGH_TURNS),
      setAside: living
        .filter(({ id, state }) => readyList && state === "parked" && longGone.has(id))
        .map(({ name }) => name),
      untestedRoutines,
      silentInterrupts,
      keysLeft: this.target.machine.keysLeft,
      isCutShort: this.isCutShort,
    };
  }

  /** The time at which the run ends if nothing is left to wait for. */
  private get end(): number | undefined {
    const { time, patience, firstSwitchTime } = this;
    if (time === undefined || !patience) return time;
    if (firstSwitchTime === undefined) return patience.firstSwitch;
    return (
      Math.max(firstSwitchTime, patience.turns === undefined ? 0 : Math.max(this.lastJoinTime, this.lastKeyTime)) + time
    );
  }

  /** The time at which it ends in any case. */
  private get lastEnd(): number {
    const { patience, firstSwitchTime, end = Infinity } = this;
    return firstSwitchTime === undefined ? end : Math.max(end, firstSwitchTime + (patience?.turns ?? 0));
  }

  private isKeyPending(): boolean {
    return linesOf(this.target.machine).some(
      ({ source, route }) => source.kind === "keyboard" && isSetUp(route) && route.pendingOn.length > 0,
    );
  }

  private parkedThreads(): KnownThread[] {
    return this.kernel.threads.all.filter(
      (thread) => thread.core === NO_CORE && !thread.isEnding && !this.kernel.endings.hasEnded(thread),
    );
  }

  private isOnUnknownStack({ id, state, sp }: Core): boolean {
    const boot = this.kernel.bootStacks.of(id)?.stack;
    if (state !== "running" || boot?.limit === undefined || (boot.limit <= sp && sp <= boot.end)) return false;
    // The boot code may load the bottom of its stack first, and add the size afterwards.
    const above = this.kernel.threads.arrayAt(boot.end);
    return !above || sp < above.start || sp > above.end;
  }
}
