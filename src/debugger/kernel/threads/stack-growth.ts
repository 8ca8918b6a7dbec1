/**
 * Notices when a stack reaches a new peak or overflows. The machine is told to report any stack pointer below the
 * lowest one so far.
 */
import { isBelow } from "../../../formats/addresses";
import type { Core } from "../../../machine/types";
import { instructionAt } from "../../basics/decoder";
import { SP } from "../../basics/instructions";
import { Listeners } from "../../basics/probes";
import type { Target } from "../../basics/target";
import type { Overflow } from "../types";
import type { BootStacks } from "./boot-stacks";
import type { ThreadRecord } from "./registry";

/** No push, call or entry into a handler lowers the stack pointer by more. */
const LARGEST_PUSH = 64;

export class StackGrowth {
  readonly overflowed = new Listeners<Overflow>();

  constructor(
    private readonly target: Target,
    private readonly running: readonly (ThreadRecord | undefined)[],
    private readonly boot: BootStacks,
  ) {
    target.machine.onStackLimit((core, pc) => this.grew(core, pc));
  }

  /** The machine takes 0 for no limit. */
  limitOf(core: number): number {
    return this.running[core]?.lowestSp ?? this.boot.of(core)?.stack.limit ?? 0;
  }

  setAllLimits(): void {
    for (const core of this.target.machine.cores) core.stackLimit = this.limitOf(core.id);
  }

  private grew(core: Core, pc: number): boolean {
    const thread = this.running[core.id];
    const stack = thread?.stack ?? this.boot.of(core.id)?.stack;
    const lowest = this.limitOf(core.id);
    const { sp } = core;
    // An interrupt handler may have a stack of its own, anywhere below. Moving there is no growth.
    if (!stack || (isBelow(sp, stack.start) && isBelow(sp + this.growthAt(core, pc), lowest))) return false;
    if (thread) {
      thread.lowestSp = sp;
      core.stackLimit = sp;
    }
    const { limit, end: top } = stack;
    const hasJustCrossed = limit !== undefined && sp < limit && lowest >= limit;
    return hasJustCrossed && this.overflowed.emit({ core, pc, top, limit, thread });
  }

  /** The most that the instruction at `pc` can have lowered the stack pointer by, if it stayed on the same stack. */
  private growthAt(core: Core, pc: number): number {
    const { destination, source, immediate, mnemonic } = instructionAt(this.target, pc);
    if (destination !== SP || (mnemonic !== "sub" && mnemonic !== "add")) return LARGEST_PUSH;
    return Math.max(LARGEST_PUSH, Math.abs(source === undefined ? (immediate ?? 0) : core.getNumber(source)));
  }
}
