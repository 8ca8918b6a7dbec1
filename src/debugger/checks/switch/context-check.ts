/** Checks each inspected switch: whose context it saves, and whether the one that it loads is intact. */
import type { AddressRange } from "../../../debuginfo/types";
import { FIRST_THREAD_ID } from "../../../formats/thread-ids";
import type { Moment } from "../../../machine/types";
import { readWord } from "../../basics/memory";
import { isSameStackPointer } from "../../basics/pointers";
import type { Target } from "../../basics/target";
import { type Ending, type InspectedSwitch, type KernelModel, type KnownThread, NO_CORE } from "../../kernel/types";
import type { Candidates, Check } from "../candidates";
import { examineEndedThread, examineTwoCores } from "../scheduler/wrong-thread";
import { examineLostContext, examineOverwrite, examineSaveOffset, examineWrongSave } from "./context-faults";
import { examineLateStart } from "./late-start";
import { examineNullSwitch } from "./null-switch";
import type { RoutineCheck, SavedContext } from "./routine-check";

/** A checksum of a thread's context, from when it was parked. */
interface ContextChecksum {
  readonly leftAt: Moment;
  readonly context: SavedContext;
  readonly sum: number;
}

const CONTEXT_WORDS = 8;

export class ContextCheck implements Check {
  /** The index is the thread's id minus `FIRST_THREAD_ID`. */
  private checksums: (ContextChecksum | undefined)[] = [];

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel,
    private readonly candidates: Candidates,
    private readonly routines: RoutineCheck,
  ) {}

  /** Whether this is the first switch to its thread, by a routine that has no known fault. */
  isStart({ pc, entered, left }: InspectedSwitch): boolean {
    return entered?.turns === 1 && entered !== left && !this.routines.at(pc)?.isFaulty;
  }

  /** Returns true if it has added a candidate finding. */
  check(event: InspectedSwitch): boolean {
    const { left, entered, owner, otherCore } = event;
    const routine = this.routines.at(event.pc);
    // A faulty routine has been reported already, and explains whatever goes wrong here.
    if (routine?.isFaulty) return false;
    if (left && left !== entered && left.core === NO_CORE) this.storeChecksum(left, routine?.context);
    const isUnsaved = left !== undefined && !this.kernel.threads.isSaved(left, event.oldSp);
    if ((!left || !owner || isUnsaved) && this.checkNull(event)) return true;
    if ((owner !== entered || isUnsaved || !left) && this.checkLeaving(event)) return true;
    if (isUnsaved && routine?.savePc !== undefined && this.checkSaveOffset(event, left, routine.savePc)) return true;
    if (!entered || entered === left) return false;
    if (otherCore !== NO_CORE && otherCore !== event.core) return this.checkOtherCore(event);
    if (entered.turns === 1) return false;
    const ending = this.kernel.endings.of(entered.id);
    if (ending && this.checkEnded(event, entered, ending)) return true;
    if (owner !== entered || !isSameStackPointer(event.newSp, event.expectedSp))
      return this.addLostContext(event, entered);
    const isLateStart = !left && this.checkLateStart(event, entered);
    const saved = this.checksums[entered.id - FIRST_THREAD_ID];
    // The checksum counts only if the thread has not run since, as it may have in switches that were not inspected.
    const isBroken = saved?.leftAt === entered.leftAt && saved.sum !== this.checksum(entered, saved.context);
    return (isBroken && this.addOverwrite(event, entered, saved.context)) || isLateStart;
  }

  save(): (ContextChecksum | undefined)[] {
    return [...this.checksums];
  }

  restore(state: unknown): void {
    this.checksums = [...(state as ContextChecksum[])];
  }

  private checkNull(event: InspectedSwitch): boolean {
    const { slot, left, oldSp } = event;
    const { threads } = this.kernel;
    if (slot !== undefined && !event.owner && threads.isSlotOfNull(slot)) {
      return this.candidates.add("null", (analysis) => examineNullSwitch(analysis, event, "to"));
    }
    const isSavedAtNull = !left?.isEnding && threads.isSavedThroughNull(oldSp);
    return isSavedAtNull && this.candidates.add("null", (analysis) => examineNullSwitch(analysis, event, "from"));
  }

  /** The context must be saved in the thread whose stack this is, or not at all. */
  private checkLeaving(event: InspectedSwitch): boolean {
    const { left, entered, owner, oldSp } = event;
    const { threads } = this.kernel;
    let victim = owner !== entered && isSameStackPointer(event.newSp, oldSp) ? owner : undefined;
    if (!victim && (!left || !threads.isSaved(left, oldSp))) {
      victim = threads.all.find(
        (other) =>
          other !== left &&
          (left || other.turns === 0) &&
          other.slot !== 0 &&
          readWord(this.target, other.slot) === oldSp,
      );
    }
    const saved = victim;
    return (
      saved !== undefined &&
      this.candidates.addOnce(`saved ${event.pc}`, (analysis) =>
        examineWrongSave(analysis, event, saved, this.routines.at(event.pc)?.savePc),
      )
    );
  }

  /** A thread that ends may be saved in a spare context, but not in another word of its own. */
  private checkSaveOffset(event: InspectedSwitch, { slot }: KnownThread, savePc: number): boolean {
    const word = this.target.info.pointerSize;
    const beside = Array.from({ length: 2 * CONTEXT_WORDS + 1 }, (_, index) => slot + (index - CONTEXT_WORDS) * word);
    const saved = beside.find((address) => readWord(this.target, address) === event.oldSp);
    if (saved === undefined) return false;
    return this.candidates.addOnce(`offset ${savePc}`, (analysis) => examineSaveOffset(analysis, event, saved, savePc));
  }

  private checkLateStart(event: InspectedSwitch, thread: KnownThread): boolean {
    const parkedAt = thread.leftBy?.pc;
    if (parkedAt === undefined || parkedAt === event.pc || !this.routines.at(parkedAt)?.context) return false;
    return this.candidates.addOnce(`late start ${event.core}`, (analysis) =>
      examineLateStart(analysis, this.kernel, event, thread, parkedAt),
    );
  }

  private checkOtherCore(event: InspectedSwitch): boolean {
    const other = this.target.machine.cores[event.otherCore];
    // A routine may release its lock once the context is saved, an instruction or two before it leaves the stack.
    if (isSameStackPointer(other.sp, event.newSp) && this.kernel.isInSwitch(other.pc)) return false;
    return this.candidates.addOnce(`two cores ${event.to}`, (analysis) =>
      examineTwoCores(analysis, this.kernel, event),
    );
  }

  private checkEnded(event: InspectedSwitch, { id, turns }: KnownThread, ending: Ending): boolean {
    if (ending.kind === "kill" && ending.stateAfterCall === "gone") return false;
    // A kernel may let a killed thread run once more, so that it notices and exits.
    const allowedTurns = ending.kind === "kill" && ending.stateAfterCall !== "waiting" ? 1 : 0;
    if (turns <= ending.turns + allowedTurns) return false;
    return this.candidates.addOnce(`ended ${id}`, (analysis) =>
      examineEndedThread(analysis, this.kernel, event, ending),
    );
  }

  private addLostContext(event: InspectedSwitch, { id, leftBy }: KnownThread): boolean {
    const savePc = leftBy && this.routines.at(leftBy.pc)?.savePc;
    return this.candidates.addOnce(`lost ${id}`, (analysis) =>
      examineLostContext(analysis, this.kernel, event, savePc),
    );
  }

  private addOverwrite(event: InspectedSwitch, thread: KnownThread, context: SavedContext): boolean {
    const words = this.wordsOf(thread, context);
    return this.candidates.addOnce(`overwritten ${thread.id}`, (analysis) =>
      examineOverwrite(analysis, event, thread, words),
    );
  }

  private storeChecksum(thread: KnownThread, context: SavedContext | undefined): void {
    this.checksums[thread.id - FIRST_THREAD_ID] = context && {
      leftAt: thread.leftAt,
      context,
      sum: this.checksum(thread, context),
    };
  }

  private checksum({ sp, slot }: KnownThread, { onStack, besideSlot }: SavedContext): number {
    const { memory } = this.target;
    let sum = 0;
    for (const offset of onStack) sum = (Math.imul(sum, 31) + (memory.readNumber(sp + offset, 4) ?? 0)) | 0;
    if (slot === 0) return sum;
    for (const offset of besideSlot) sum = (Math.imul(sum, 31) + (memory.readNumber(slot + offset, 4) ?? 0)) | 0;
    return sum;
  }

  private wordsOf({ sp, slot }: KnownThread, { onStack, besideSlot }: SavedContext): AddressRange[] {
    return [...onStack.map((offset) => sp + offset), ...besideSlot.map((offset) => slot + offset)].map((start) => ({
      start,
      end: start + this.target.info.pointerSize,
    }));
  }
}
