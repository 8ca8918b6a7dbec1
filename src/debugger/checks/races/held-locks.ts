/** Follows who holds which spin lock during a whole run. It recognises each lock when it is first taken. */
import type { Core, Moment } from "../../../machine/types";
import { instructionAt } from "../../basics/decoder";
import { operandAddress } from "../../basics/instructions";
import type { Observer } from "../../basics/observer";
import type { Target } from "../../basics/target";
import type { KernelModel } from "../../kernel/types";
import type { ExecutionPoint } from "../analysis";
import { LockUse } from "../locks/lock-use";
import { type Lock, lockAhead } from "../locks/locks";

export interface Take extends ExecutionPoint {
  readonly lock: Lock;
  /** The core's own steps. */
  readonly steps: number;
}

/** The next thread releases a lock that it was handed sooner than this. Otherwise the taker was only preempted. */
const STEPS_TO_HAND_OVER = 20_000;
/** An instruction that changes this many words atomically works on counters or tables, and not on locks. */
const MAX_WORDS_PER_INSTRUCTION = 64;
const MAX_TAKES = 64;
/** Prefixes, and then `lock` or the opcode of `xchg`. Testing this is much cheaper than decoding. */
const MAY_BE_ATOMIC = /^[\x66\x67\x40-\x4f\xf2\xf3]*[\xf0\x86\x87]/;

export class HeldLocks implements Observer<readonly Take[]> {
  private takes: readonly Take[] = [];
  private readonly uses: LockUse[] = [];
  private readonly lockWords = new Set<number>();
  private readonly triedWords = new Set<number>();
  private readonly watchedInstructions = new Set<number>();
  private untried: Core | undefined;

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel,
  ) {
    target.machine.onDecode((address, { bits }) => {
      if (bits !== target.info.pointerSize * 8 || this.watchedInstructions.has(address)) return;
      if (MAY_BE_ATOMIC.test(String.fromCharCode(...target.memory.read(address, 4)))) this.watchAtomic(address);
    });
  }

  /** Whether the address is one of the words of a lock. */
  isLock(address: number): boolean {
    return this.lockWords.has(address);
  }

  /** The locks that the code on this core holds now, if it has taken them after the moment. */
  of(core: Core, since: Moment = -1): Take[] {
    const thread = this.kernel.threadOn(core.id);
    return this.takes.filter(
      (take) =>
        take.moment > since &&
        ((take.thread === thread && (thread !== undefined || take.core === core.id)) ||
          (take.core === core.id && core.steps - take.steps < STEPS_TO_HAND_OVER)),
    );
  }

  /** A trial has to wait until the machine has stopped. */
  settle(): void {
    const lock = this.untried && lockAhead(this.target, this.untried.id);
    this.untried = undefined;
    if (!lock) return;
    const use = new LockUse(this.target, lock);
    this.uses.push(use);
    this.lockWords.add(lock.word).add(lock.polled);
    use.watch((kind, core, pc) => (kind === "take" ? this.taken(lock, core, pc) : this.released(lock, core)));
  }

  save(): readonly Take[] {
    return this.takes;
  }

  restore(takes: readonly Take[]): void {
    this.takes = takes;
    for (const use of this.uses) use.catchUp();
  }

  private watchAtomic(address: number): void {
    this.watchedInstructions.add(address);
    const { isAtomic, writes } = instructionAt(this.target, address);
    if (!isAtomic || !writes) return;
    let words = 0;
    const stopWatching = this.target.machine.onExecute(address, (core) => {
      const word = operandAddress(writes, core);
      if (this.triedWords.has(word)) return false;
      if (++words === MAX_WORDS_PER_INSTRUCTION) stopWatching();
      this.triedWords.add(word);
      this.untried = core;
      return true;
    });
  }

  private taken(lock: Lock, { id, steps }: Core, pc: number): void {
    const take = {
      lock,
      moment: this.target.machine.moment - 1,
      core: id,
      pc,
      thread: this.kernel.threadOn(id),
      steps,
    };
    // A lock that is no ticket lock has one holder at most.
    const others = this.takes.filter((other) => lock.isTicket || other.lock !== lock);
    this.takes = [...others.slice(-MAX_TAKES), take];
  }

  private released(lock: Lock, core: Core): void {
    const isOfLock = (take: Take): boolean => take.lock === lock;
    const take = this.of(core).find(isOfLock) ?? this.takes.find(isOfLock);
    this.takes = this.takes.filter((other) => other !== take);
  }
}
