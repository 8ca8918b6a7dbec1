/** Judges a switch: whose context it saves, and whether the one that it loads is fit to run. */
import { FIRST_THREAD_ID } from "../../../formats/thread-ids";
import type { AddressRange } from "../../../debuginfo/types";
import type { Moment } from "../../../machine/types";
import type { Ending } from "../../kernel/scheduler/endings";
import { NO_CORE, type ThreadRecord } from "../../kernel/threads/registry";
import { isNear } from "../../kernel/threads/stack-bounds";
import type { Handover } from "../../kernel/threads/tracker";
import type { KernelModel } from "../../kernel/types";
import type { Target } from "../../basics/target";
import { examineEndedThread, examineTwoCores } from "../scheduler/wrong-thread";
import type { Check, Suspicions } from "../suspicions";
import { examineLostContext, examineNullSwitch, examineOverwrite, examineWrongSave } from "./handover-faults";
import type { RoutineCheck, SavedContext } from "./routine-check";

/** A checksum of a thread's context, from when it was parked. */
interface Seal {
  readonly leftAt: Moment;
  readonly context: SavedContext;
  readonly sum: number;
}

export class HandoverCheck implements Check {
  /** By thread, from the first id. */
  private seals: (Seal | undefined)[] = [];

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel,
    private readonly suspicions: Suspicions,
    private readonly routines: RoutineCheck,
  ) {}

  /** Whether the switch is sound so far, and the first to its thread. */
  isStart({ pc, entered, left }: Handover): boolean {
    return entered?.turns === 1 && entered !== left && !this.routines.at(pc)?.isFaulty;
  }

  /** True if it has raised a suspicion. */
  check(handover: Handover): boolean {
    const { left, entered, owner, otherCore } = handover;
    const routine = this.routines.at(handover.pc);
    // All that follows from a faulty routine has been explained with it.
    if (routine?.isFaulty) return false;
    if (left && left !== entered && left.core === NO_CORE) this.seal(left, routine?.context);
    if ((!left || !owner) && this.checkNull(handover)) return true;
    if ((owner !== entered || (left && !this.isSaved(left, handover.oldSp))) && this.checkLeaving(handover))
      return true;
    if (!entered || entered === left) return false;
    if (otherCore !== NO_CORE && otherCore !== handover.core) return this.checkOtherCore(handover);
    if (entered.turns === 1) return false;
    const ending = this.kernel.endings.of(entered.id);
    if (ending && this.checkEnded(handover, entered, ending)) return true;
    if (owner !== entered || !isNear(handover.newSp, handover.expectedSp)) return this.suspectLoss(handover, entered);
    const seal = this.seals[entered.id - FIRST_THREAD_ID];
    // It may have run since, in switches that were not judged.
    const isBroken = seal?.leftAt === entered.leftAt && seal.sum !== this.checksum(entered, seal.context);
    return isBroken && this.suspectOverwrite(handover, entered, seal.context);
  }

  save(): (Seal | undefined)[] {
    return [...this.seals];
  }

  restore(state: unknown): void {
    this.seals = [...(state as Seal[])];
  }

  private checkNull(handover: Handover): boolean {
    const { slot, left, oldSp } = handover;
    const { registry } = this.kernel.tracker;
    if (slot !== undefined && !handover.owner && registry.isSlotOfNull(slot)) {
      return this.suspicions.raise("null", (inquiry) => examineNullSwitch(inquiry, handover, "to"));
    }
    const isSavedAtNull =
      !left && registry.classes.some(({ path }) => path.length === 1 && isNear(registry.objects.read(path[0]), oldSp));
    return isSavedAtNull && this.suspicions.raise("null", (inquiry) => examineNullSwitch(inquiry, handover, "from"));
  }

  /** The context must be saved in the thread whose stack this is, or not at all. */
  private checkLeaving(handover: Handover): boolean {
    const { left, entered, owner, oldSp } = handover;
    const { registry } = this.kernel.tracker;
    let victim = owner !== entered && isNear(handover.newSp, oldSp) ? owner : undefined;
    if (!victim && left && !this.isSaved(left, oldSp)) {
      victim = registry.records.find(
        (other) => other !== left && other.slot !== 0 && registry.objects.read(other.slot) === oldSp,
      );
    }
    const saved = victim;
    return (
      saved !== undefined &&
      this.suspicions.raiseOnce(`saved ${handover.pc}`, (inquiry) =>
        examineWrongSave(inquiry, this.kernel, handover, saved),
      )
    );
  }

  private checkOtherCore(handover: Handover): boolean {
    const other = this.target.machine.cores[handover.otherCore];
    // A routine may publish the context once it is saved, an instruction or two before it leaves the stack.
    if (isNear(other.sp, handover.newSp) && this.kernel.isInSwitch(other.pc)) return false;
    return this.suspicions.raiseOnce(`two cores ${handover.to}`, (inquiry) =>
      examineTwoCores(inquiry, this.kernel, handover),
    );
  }

  private checkEnded(handover: Handover, { id, turns }: ThreadRecord, ending: Ending): boolean {
    if (ending.kind === "kill" && ending.whereabouts === "gone") return false;
    // A killed thread may be let run once more, to notice it and exit.
    const allowedTurns = ending.kind === "kill" && ending.whereabouts !== "waiting" ? 1 : 0;
    if (turns <= ending.turns + allowedTurns) return false;
    return this.suspicions.raiseOnce(`ended ${id}`, (inquiry) =>
      examineEndedThread(inquiry, this.kernel, handover, ending),
    );
  }

  private suspectLoss(handover: Handover, { id, leftBy }: ThreadRecord): boolean {
    const savePc = leftBy && this.routines.at(leftBy.pc)?.savePc;
    return this.suspicions.raiseOnce(`lost ${id}`, (inquiry) =>
      examineLostContext(inquiry, this.kernel, handover, savePc),
    );
  }

  private suspectOverwrite(handover: Handover, thread: ThreadRecord, context: SavedContext): boolean {
    const words = this.wordsOf(thread, context);
    return this.suspicions.raiseOnce(`overwritten ${thread.id}`, (inquiry) =>
      examineOverwrite(inquiry, handover, thread, words),
    );
  }

  private isSaved({ slot }: ThreadRecord, sp: number): boolean {
    return slot === 0 || isNear(this.kernel.tracker.registry.objects.read(slot), sp);
  }

  private seal(thread: ThreadRecord, context: SavedContext | undefined): void {
    this.seals[thread.id - FIRST_THREAD_ID] = context && {
      leftAt: thread.leftAt,
      context,
      sum: this.checksum(thread, context),
    };
  }

  private checksum({ sp, slot }: ThreadRecord, { onStack, besideSlot }: SavedContext): number {
    const { memory } = this.target;
    let sum = 0;
    for (const offset of onStack) sum = (Math.imul(sum, 31) + (memory.readNumber(sp + offset, 4) ?? 0)) | 0;
    if (slot === 0) return sum;
    for (const offset of besideSlot) sum = (Math.imul(sum, 31) + (memory.readNumber(slot + offset, 4) ?? 0)) | 0;
    return sum;
  }

  private wordsOf({ sp, slot }: ThreadRecord, { onStack, besideSlot }: SavedContext): AddressRange[] {
    return [...onStack.map((offset) => sp + offset), ...besideSlot.map((offset) => slot + offset)].map((start) => ({
      start,
      end: start + this.target.info.pointerSize,
    }));
  }
}
