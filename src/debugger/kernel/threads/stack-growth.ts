/** Notes each new peak of a stack, and an overflow with it: a core's stack limit is its thread's lowest point so far. */
import type { Core } from "../../../machine/types";
import { instructionAt } from "../../basics/decoder";
import type { Target } from "../../basics/target";
import { SP } from "../../basics/instructions";
import { Listeners } from "../probes";
import type { BootStacks } from "./boot-stacks";
import type { ThreadRecord } from "./registry";
import type { StackBounds } from "./stack-bounds";

export interface Overflow {
  readonly core: Core;
  readonly pc: number;
  readonly stack: StackBounds;
  /** Undefined on a boot stack. */
  readonly thread: ThreadRecord | undefined;
}

/** More than a push, a call or the entry into a handler takes. */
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
    // A handler that has a stack of its own may be anywhere below.
    if (!stack || (sp < stack.start && sp + this.growthAt(core, pc) < lowest)) return false;
    if (thread) {
      thread.lowestSp = sp;
      core.stackLimit = sp;
    }
    const hasJustCrossed = sp < stack.limit && lowest >= stack.limit;
    return hasJustCrossed && this.overflowed.emit({ core, pc, stack, thread });
  }

  /** At least how far the instruction at `pc` has lowered the stack pointer. */
  private growthAt(core: Core, pc: number): number {
    const { destination, source, immediate, mnemonic } = instructionAt(this.target, pc);
    if (destination !== SP || (mnemonic !== "sub" && mnemonic !== "add")) return LARGEST_PUSH;
    return Math.max(LARGEST_PUSH, source === undefined ? Math.abs(immediate ?? 0) : core.getNumber(source));
  }
}
