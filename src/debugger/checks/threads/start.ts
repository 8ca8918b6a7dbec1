/** Tries out each thread's first steps, and watches for its first function to return. */
import type { ThreadRecord } from "../../kernel/threads/registry";
import { threadTypesOf } from "../../kernel/threads/thread-classes";
import type { Handover } from "../../kernel/threads/tracker";
import type { KernelModel } from "../../kernel/types";
import type { Target } from "../../basics/target";
import type { Inquiry, Verdict } from "../inquiry";
import type { Suspicions } from "../suspicions";
import { type Arrival, arrive } from "./arrival";
import { examineArgument, examineEntry } from "./entry";
import { examineAlignment, examinePlacement } from "./placement";
import { examineReturn } from "./return";

export class ThreadStarts {
  /** How far below a stack's top the first function's return leaves the stack pointer, by return address. */
  private readonly returns = new Map<number, Set<number>>();

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel,
    private readonly suspicions: Suspicions,
  ) {}

  /** True if there is a start to try out. */
  check(handover: Handover, isRoutineSound: boolean): boolean {
    const { entered, newSp } = handover;
    // The boot code may save itself as a thread, which then has run already.
    if (!entered || this.kernel.tracker.boot.wasLeftAt(newSp)) return false;
    this.suspicions.raise("start", (inquiry) => this.examine(inquiry, handover, entered, isRoutineSound));
    if (newSp % this.target.info.pointerSize !== 0) {
      this.suspicions.raiseOnce("alignment", (inquiry) => examineAlignment(inquiry, handover, entered));
    }
    return true;
  }

  /** Whether a thread's first function has returned, if the core's stack pointer is `sp` after a return. */
  isReturnOfEntry(core: number, sp: number): boolean {
    const thread = this.kernel.tracker.running[core];
    return thread !== undefined && [...this.returns.values()].some((depths) => depths.has(thread.stack.end - sp));
  }

  private examine(
    inquiry: Inquiry,
    handover: Handover,
    thread: ThreadRecord,
    isRoutineSound: boolean,
  ): Verdict | undefined {
    const { target, kernel } = this;
    const threadTypes = threadTypesOf(kernel.tracker.registry.classes, [thread]);
    const arrival = target.machine.trial(handover.core, (trial) => arrive(target, trial, threadTypes));
    const start = { handover, thread, arrival, isRoutineSound };
    const verdict =
      examinePlacement(inquiry, kernel, start) ??
      examineEntry(inquiry, kernel, start) ??
      examineArgument(inquiry, kernel, start);
    if (!verdict && arrival.entry) this.watchReturn(arrival, thread);
    return verdict;
  }

  private watchReturn({ returnAddress, sp }: Arrival, thread: ThreadRecord): void {
    const depth = thread.stack.end - sp - this.target.info.pointerSize;
    const depths = this.returns.get(returnAddress);
    this.returns.set(returnAddress, (depths ?? new Set<number>()).add(depth));
    // Anywhere else, the jump into nowhere is noticed as such.
    if (depths || !this.target.info.isCode(returnAddress)) return;
    this.target.machine.onExecute(returnAddress, (core) => {
      const running = this.kernel.tracker.running[core.id];
      if (!running || !this.returns.get(returnAddress)?.has(running.stack.end - core.sp)) return false;
      return this.suspicions.raise("return", (inquiry) => examineReturn(inquiry, this.kernel, core));
    });
  }
}
