/** Tells a core that halts amid threads, usually after an error message, from a program that has simply finished. */
import { basename } from "../../../formats/paths";
import { STAGE_FILE, STAGE_SUPPORT_FILE } from "../../../formats/stage-report";
import { listed } from "../../../formats/wording";
import type { Core } from "../../../machine/types";
import { isPanic } from "../../basics/kernel-names";
import type { Target } from "../../basics/target";
import type { KernelModel } from "../../kernel/types";
import type { Analysis, DraftFinding, ExecutionPoint } from "../analysis";
import { pastGivingUp } from "../blame-rules";
import type { Candidates } from "../candidates";
import { unfinishedStart } from "../causes/hand-over";
import { lastOutput, quoteOutput } from "../causes/last-output";
import { findLoss, strayThreads, vanishedThreads } from "../causes/lost-thread";
import { describeMisrouted, isMisrouted } from "../interrupts/delivery";
import { type InterruptFrame, type InterruptFrames, nameOfEntry } from "../interrupts/frames";
import { enablingOf } from "../interrupts/places";
import { describeLoss } from "../scheduler/missing-switch";

/** If the boot code has dropped its first thread, it returns from `main` and halts within this many steps. */
const STEPS_IN_BOOT_END = 100_000;

export function watchHalts(
  { machine }: Target,
  kernel: KernelModel,
  candidates: Candidates,
  frames: InterruptFrames,
): void {
  machine.onHalt((core, pc) =>
    candidates.addOnce(`halt ${core.id}`, (analysis) => {
      const [at, frame] = [analysis.justBefore(core, pc), frames.handledBy(core)];
      if (!frame) return examine(analysis, kernel, at, "halt");
      if (isMisrouted(analysis, frame))
        return describeMisrouted(analysis, frame, "its handler halts the core for good");
      const name = nameOfEntry(analysis, frame);
      const draft = examine(analysis, kernel, at, "halt");
      // Any later one may as well halt for what the interrupted thread has done.
      if (draft && frame.timesBefore > 0) return draft;
      return draft || kernel.switches === 0 ? describeHaltInHandler(analysis, at, frame, name, draft) : undefined;
    }),
  );
}

/** `general` is the finding that the halt would be outside a handler. Without one, the program may mean to end here. */
function describeHaltInHandler(
  analysis: Analysis,
  at: ExecutionPoint,
  frame: InterruptFrame,
  name: string,
  general: DraftFinding | undefined,
): DraftFinding {
  return {
    kind: "halt",
    ...(general ?? { severity: "warning" }),
    message: `core ${at.core} halts for good in the handler of ${name}${frame.timesBefore === 0 ? ", which it takes for the first time" : ""}.${quoteOutput(lastOutput(analysis, at.core))}`,
    advice:
      frame.timesBefore === 0
        ? "Check that this vector has the right handler before the interrupt is turned on, and what has led here."
        : "Check what has led here.",
    at: { ...at, pickFrame: pastGivingUp(analysis.target) },
    cause: general?.cause ?? (frame.timesBefore === 0 ? enablingOf(analysis, frame) : undefined),
  };
}

/** No core can go on, and this one is in a loop that waits for nothing. */
export function examineEndlessLoop(analysis: Analysis, kernel: KernelModel, core: Core): DraftFinding | undefined {
  return examine(analysis, kernel, analysis.here(core), "endless-wait");
}

function examine(
  analysis: Analysis,
  kernel: KernelModel,
  at: ExecutionPoint,
  kind: "halt" | "endless-wait",
): DraftFinding | undefined {
  const { machine } = analysis.target;
  const frames = analysis.userFrames(at.core);
  // A stage test halts its cores when it has passed.
  const file = basename(frames.at(0)?.position?.file ?? "");
  if (kind === "halt" && (STAGE_FILE.test(file) || STAGE_SUPPORT_FILE.test(file))) return undefined;
  const panic = frames.findLast(({ name }) => isPanic(name));
  const isLast = kind !== "halt" || machine.cores.every(({ state }) => state === "off" || state === "dead");
  const waiting = namesOfWaiting(analysis, kernel);
  const strays = at.thread === undefined ? strayThreads(analysis, kernel) : [];
  // A core that gets no thread leaves the others to run them.
  const isAmidThreads = waiting.length > 0 && (at.thread !== undefined || isLast);
  const hasStartedNone = kernel.switches === 0 && (analysis.survey()?.threads.length ?? 0) > 0;
  if (!panic && !isAmidThreads && strays.length === 0 && !hasStartedNone) return undefined;

  const missing = hasStartedNone && strays.length === 0 ? vanishedThreads(analysis, kernel) : strays;
  const loss = findLoss(analysis, missing, at.moment - STEPS_IN_BOOT_END, at.moment, at.core);
  if (loss?.taken.core === at.core && !panic) return describeLoss(analysis, loss);
  const cause = hasStartedNone && !panic ? unfinishedStart(analysis, at) : undefined;
  if (!panic && !isAmidThreads && !cause) return undefined;
  const output = lastOutput(analysis, at.core);
  const does = kind === "halt" ? "halts for good" : "loops for ever with interrupts off";
  const others = `while ${listed(waiting)} still ${waiting.length === 1 ? "waits" : "wait"} to run`;
  const where = panic ? ` in ${panic.name}` : `, ${cause ? "before any thread has started" : others}`;
  return {
    kind: panic ? "assertion" : kind,
    message: `${analysis.who(at)} ${does}${where}.${quoteOutput(output)}`,
    advice:
      at.thread === undefined && !panic
        ? "Check that the boot code gets to the scheduler, which never returns."
        : "Check what has led here. No interrupt ends a halt or a loop while interrupts are off. A thread that is done should leave its core to the others, through the scheduler.",
    at: { ...at, pickFrame: pastGivingUp(analysis.target) },
    cause,
    fatal: true,
  };
}

/** The threads that expect to run again. */
function namesOfWaiting(analysis: Analysis, kernel: KernelModel): string[] {
  const { threads, readyList: shown } = kernel.state();
  const readyList = shown?.isGuess ? undefined : shown;
  // Without a list to read, a thread waits if it is parked inside the scheduler. Coroutines that only hand the core to
  // each other are not, and a halt is how their program finishes.
  const isInScheduler = (id: number): boolean => analysis.blame.scheduler(kernel.parkedFrames(id)) !== undefined;
  const isWaiting = ({ id, state }: (typeof threads)[number]): boolean =>
    state === "waiting" ||
    (state !== "running" && (readyList?.threads.includes(id) ?? (state === "parked" && isInScheduler(id))));
  return threads.filter(isWaiting).map(({ name }) => name);
}
