/**
 * Collects accesses that may race: other code uses the same word, one of the two writes, and they share no lock. Most of
 * them are ordered by something else, such as a semaphore or the Guard. The experiments find that out.
 */
import type { Core, Dispose, MemoryAccess, Moment } from "../../../machine/types";
import { instructionAt } from "../../basics/decoder";
import { hasInterruptsOn } from "../../basics/instructions";
import { allOf } from "../../basics/probes";
import type { Target } from "../../basics/target";
import type { History } from "../../history/history";
import type { KernelModel } from "../../kernel/types";
import type { ExecutionPoint } from "../analysis";
import type { Lock } from "../locks/locks";
import { RED_ZONE_BYTES } from "../threads/red-zone";
import type { HeldLocks } from "./held-locks";
import { Windows } from "./windows";

export interface Access extends ExecutionPoint, Omit<MemoryAccess, "pc" | "isEntry"> {
  readonly locks: readonly Lock[];
  /** The moment of the interrupt whose handler may have made it; undefined for a thread's own code. */
  readonly interruptedAt: Moment | undefined;
}

/** An access that an experiment could hold back. */
export interface Sample extends Access {
  /** For a write: when its code last read the word. That is its own moment if one instruction does both. */
  readonly readAt: Moment | undefined;
  /** The write that ends the update. It is a later one if the suspect is held back right after its read. */
  readonly write?: { readonly pc: number; readonly sp: number; readonly isLater: boolean };
  readonly mayBeInterrupted: boolean;
  /** Whether another core runs, and whether another has run a thread by then. */
  readonly hasCompany: boolean;
  readonly hasSecondCore: boolean;
  /** See `Windows.newCallOn`. */
  readonly call: number;
}

export interface Suspect {
  readonly access: Sample;
  readonly by: "waiting" | "interrupt";
  /** The moment of the next access in the run that it may race with, if there is a later one. */
  readonly rivalAt: Moment | undefined;
  /** Other code holds a lock for the word. */
  readonly lacksLock: boolean;
}

type Read = Omit<Sample, "readAt"> & { readonly steps: number };

/** What has been seen of one address. */
interface Word {
  /** A few accesses of each sort, from each core. */
  readonly accesses: Access[];
  /** By thread, or by core for boot code: the latest access, if that is a read. */
  readonly lastReads: Map<number, Read | undefined>;
  isWatched?: boolean;
}

/** A read and a write this close together belong to one update. */
const STEPS_IN_UPDATE = 200;
/** Further apart they may still do so, with a call or a lock in between. */
const MOMENTS_IN_LONG_UPDATE = 200_000;
/** What a core does this soon after an interrupt is taken for the handler's work. */
const STEPS_IN_HANDLER = 3000;
const SAMPLES_PER_INSTRUCTION = 4;
/** A word that is updated without a lock stays watched between the windows, until a rival shows or it is too busy. */
const MAX_WATCHED_WORDS = 300;
const MAX_HITS_PER_WORD = 500;
/** Of a stack whose end is not known, this much above the stack pointer counts as its own. */
const FRAME_BYTES = 512;
/** These read one place and write another. */
const COPIES = /^(movs|push|pop|call)/;
/** The screen and the BIOS. */
const VIDEO_MEMORY = { start: 0xa0000, end: 0x100000 };

export class Suspects {
  private readonly words = new Map<number, Word>();
  /** By instruction and circumstances. */
  private readonly samples = new Map<string, Sample[]>();
  private readonly interrupts: ({ readonly steps: number; readonly moment: Moment } | undefined)[] = [];
  readonly windows: Windows;
  private readonly probes: Dispose[];
  private watchedWords = 0;
  private lastRecorded: Moment = -1;

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel,
    private readonly history: Pick<History, "isLive">,
    private readonly locks: HeldLocks,
  ) {
    this.windows = new Windows(target, kernel, history, (core, access) => this.record(core, access));
    this.probes = [
      target.machine.onInterrupt(({ id, steps }) => {
        if (history.isLive) this.interrupts[id] = { steps, moment: target.machine.moment };
        return false;
      }),
    ];
  }

  /** Ends the watching, and gives the suspects. Those that update a word come first, and those that only read last. */
  finish(): Suspect[] {
    this.windows.dispose();
    allOf(this.probes)();
    const suspects = new Map<string, Suspect>();
    for (const samples of this.samples.values()) {
      const found = samples.map((sample) => this.suspectsAt(sample)).find((some) => some.length > 0) ?? [];
      for (const suspect of found) {
        const { address, kind, call, pc, locks, write } = suspect.access;
        // One call reads the same word at many places, and one of them stands for all.
        const place = kind === "read" && !write ? call : `${call} ${pc}`;
        const key = `${address} ${kind} ${place} ${locks.length} ${suspect.by} ${suspect.access.hasSecondCore}`;
        if (!suspects.has(key)) suspects.set(key, suspect);
      }
    }
    const rank = ({ access }: Suspect): number => (access.readAt !== undefined ? 0 : access.kind === "write" ? 1 : 2);
    return [...suspects.values()].sort((a, b) => rank(a) - rank(b));
  }

  private suspectsAt(access: Sample): Suspect[] {
    // Other checks know better what is wrong if two cores use one context.
    const rivals = (this.words.get(access.address)?.accesses ?? []).filter(
      (other) => mayRace(access, other) && !this.kernel.isInSwitch(access.pc) && !this.kernel.isInSwitch(other.pc),
    );
    const suspect = (by: Suspect["by"], some: readonly Access[]): Suspect[] => {
      // An update that others only read is like any other write.
      const writes = access.readAt === undefined ? [] : some.filter(({ kind }) => kind === "write");
      const rivalAt = (writes.length > 0 ? writes : some).find(({ moment }) => moment > access.moment)?.moment;
      const held = writes.length > 0 ? access : { ...access, readAt: undefined, write: undefined };
      return some.length > 0
        ? [{ access: held, by, rivalAt, lacksLock: some.some(({ locks }) => locks.length > 0) }]
        : [];
    };
    const hasTimer = this.kernel.interruptsOn(access.core) > 0;
    return [
      ...suspect("waiting", access.hasCompany ? rivals.filter(({ core }) => core !== access.core) : []),
      ...suspect("interrupt", access.mayBeInterrupted && hasTimer ? rivals : []),
    ];
  }

  private record(core: Core, { address, size, kind, atomic, pc }: MemoryAccess): void {
    const moment = this.target.machine.moment - 1;
    if (moment === this.lastRecorded || !this.mayBeShared(core, address)) return;
    this.lastRecorded = moment;
    const word = this.words.get(address) ?? { accesses: [], lastReads: new Map<number, Read | undefined>() };
    this.words.set(address, word);
    const interrupt = this.interrupts[core.id];
    const interruptedAt = interrupt && core.steps - interrupt.steps < STEPS_IN_HANDLER ? interrupt.moment : undefined;
    const locks = this.locks.of(core, interruptedAt).map(({ lock }) => lock);
    const thread = this.kernel.threadOn(core.id);
    // It is one literal, as spreading objects at each access is slow.
    const access = {
      moment,
      core: core.id,
      steps: core.steps,
      pc,
      thread,
      address,
      size,
      kind,
      atomic,
      locks,
      interruptedAt,
      call: this.windows.newCallOn(core),
      hasCompany: this.target.machine.cores.some((other) => other !== core && other.state === "running"),
      hasSecondCore: this.windows.hasSecondCore,
      mayBeInterrupted: hasInterruptsOn(core),
    };
    const alike = word.accesses.filter((other) => other.core === core.id && isSameSort(other, access));
    if (alike.length === 0 || (alike.length === 1 && !isSameCode(alike[0], access))) word.accesses.push(access);

    const owner = thread ?? -1 - core.id;
    const read = kind === "write" ? word.lastReads.get(owner) : undefined;
    word.lastReads.set(owner, kind === "read" && !atomic ? access : undefined);
    if (atomic) return;
    const isUpdate =
      read?.core === core.id && core.steps - read.steps <= STEPS_IN_UPDATE && read.locks.length === locks.length;
    this.sample(access, word, core.sp, isUpdate ? read.moment : undefined);
    if (read && !isUpdate && read.locks.length === 0 && moment - read.moment <= MOMENTS_IN_LONG_UPDATE)
      this.sampleLongUpdate(read, word, { pc, sp: core.sp, isLater: true });
  }

  private sample(access: Omit<Sample, "readAt">, word: Word, sp: number, earlierRead: Moment | undefined): void {
    const { pc, kind, moment } = access;
    if (this.samplesLike(access).length >= SAMPLES_PER_INSTRUCTION) return;
    const readAt = kind === "write" && readsWhatItWrites(this.target, pc) ? moment : earlierRead;
    this.add({ ...access, readAt, write: readAt === undefined ? undefined : { pc, sp, isLater: false } }, word);
  }

  /** The write may be under a lock, so the place to hold its code back is right after the read. */
  private sampleLongUpdate(read: Read, word: Word, write: NonNullable<Sample["write"]>): void {
    const { flow, next } = instructionAt(this.target, read.pc);
    if (flow === "next" && !readsWhatItWrites(this.target, write.pc))
      this.add({ ...read, pc: next, moment: read.moment + 1, readAt: read.moment, write }, word);
  }

  private samplesLike({ pc, call, locks, hasSecondCore, write }: Omit<Sample, "readAt">): Sample[] {
    const key = `${pc} ${call} ${locks.length} ${hasSecondCore} ${write?.isLater === true}`;
    const samples = this.samples.get(key) ?? [];
    this.samples.set(key, samples);
    return samples;
  }

  private add(sample: Sample, word: Word): void {
    const { address, readAt, locks } = sample;
    const samples = this.samplesLike(sample);
    const isKnown = samples.some(
      (other) => other.address === address && (other.readAt !== undefined || readAt === undefined),
    );
    if (isKnown || samples.length >= SAMPLES_PER_INSTRUCTION) return;
    if (readAt === undefined) samples.push(sample);
    else samples.unshift(sample);
    if (readAt !== undefined && locks.length === 0 && !word.isWatched) this.awaitRival(sample, word);
  }

  private awaitRival(sample: Sample, word: Word): void {
    if (this.watchedWords++ >= MAX_WATCHED_WORDS) return;
    word.isWatched = true;
    let hits = 0;
    const range = { address: sample.address, size: sample.size, read: true, write: true };
    const stopWatching = this.target.machine.onAccess(range, (core, access) => {
      if (!this.history.isLive) return false;
      this.record(core, access);
      const last = word.accesses[word.accesses.length - 1];
      if (++hits === MAX_HITS_PER_WORD || (last.core !== sample.core && last.kind === "write" && mayRace(sample, last)))
        stopWatching();
      return false;
    });
    this.probes.push(stopWatching);
  }

  private mayBeShared({ id, sp }: Core, address: number): boolean {
    const top = (this.kernel.runningOn(id) ?? this.kernel.bootStacks.of(id))?.stack.end ?? 0;
    const isOnOwnStack = address >= sp - RED_ZONE_BYTES && address < (top < sp ? sp + FRAME_BYTES : top);
    return (
      !isOnOwnStack && !(address >= VIDEO_MEMORY.start && address < VIDEO_MEMORY.end) && !this.locks.isLock(address)
    );
  }
}

export function readsWhatItWrites(target: Target, pc: number): boolean {
  const { reads, mnemonic } = instructionAt(target, pc);
  return reads !== undefined && !COPIES.test(mnemonic);
}

function mayRace(one: Access, other: Access): boolean {
  return (
    (one.kind === "write" || other.kind === "write") &&
    !isSameCode(one, other) &&
    !one.locks.some((lock) => other.locks.includes(lock))
  );
}

/** Whether both are made by one thread, or by one run of a handler, or by the boot code of one core. */
function isSameCode(one: Access, other: Access): boolean {
  return (
    one.thread === other.thread &&
    one.interruptedAt === other.interruptedAt &&
    (one.thread !== undefined || one.core === other.core)
  );
}

function isSameSort(one: Access, other: Access): boolean {
  return one.kind === other.kind && one.locks.length === other.locks.length && one.locks[0] === other.locks[0];
}
