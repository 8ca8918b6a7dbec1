/** Explains a machine on which every core sleeps, although threads have not ended. */
import { basename } from "../../../formats/paths";
import { everyKey } from "../../../formats/scancodes";
import { milliseconds } from "../../../formats/wording";
import { isSetUp, linesOf } from "../../basics/interrupt-names";
import type { Target } from "../../basics/target";
import type { History } from "../../history/history";
import type { KernelModel, KernelThread } from "../../kernel/types";
import type { Analysis, DraftFinding, ExecutionPoint } from "../analysis";
import { type FramePicker, pastWrappers } from "../blame-rules";
import { examineDropouts } from "../scheduler/dropouts";
import { lastEnqueue } from "../scheduler/list-history";

const MAX_NAMED = 6;
const TIME_PER_KEY = 5e6;
const TIME_AHEAD = 30e9;
const MAX_STEPS_AHEAD = 30_000_000;

/** Every core has halted, and no timer can wake one. */
export function examineIdle(analysis: Analysis, kernel: KernelModel): DraftFinding | undefined {
  const { machine } = analysis.target;
  const { ready, isTrusted, keepsRunningThreads } = kernel.scheduler.queues;
  const listed = isTrusted && !keepsRunningThreads ? ready.flatMap((list) => list.read().threads) : [];
  const thread = listed
    .flatMap(({ address }) => kernel.threads.withObject(address) ?? [])
    .find(({ isEnding }) => !isEnding);
  const sleeper = machine.cores.findLast(({ id, state }) => state === "halted" && kernel.runningOn(id));
  if (thread && sleeper) {
    const enqueued = lastEnqueue(analysis, kernel, thread);
    analysis.goTo(analysis.origin);
    analysis.undoStep(sleeper);
    return {
      kind: "endless-sleep",
      message: `Core ${sleeper.id} halts here, and no timer will wake it or any other core, although ${analysis.nameOf(thread.id)} is ready.`,
      advice:
        "Interrupts must stay off from the look at the ready list to the hlt, with the sti directly before it. A core that makes a thread ready must wake the others.",
      at: { ...analysis.here(sleeper), pickFrame: pastWrappers(analysis.target) },
      cause: enqueued && { message: `${analysis.nameOf(thread.id)} was put on the ready list here.`, at: enqueued },
    };
  }
  const dropout = examineDropouts(analysis, kernel, true);
  if (dropout) return dropout;
  analysis.goTo(analysis.origin);
  const waitsForKey = linesOf(machine).some(({ source, route }) => source.kind === "keyboard" && isSetUp(route));
  return waitsForKey || waitsForOtherInput(machine)
    ? undefined
    : describeSleepers(analysis, kernel, "error", "no interrupt can come");
}

/**
 * For the end of a run at which every thread waits, while timers or keys could still wake one. It tries that out, which
 * discards the future, and gives the machine time in which none has woken.
 */
export function timeSleptAhead({ machine }: Target, kernel: KernelModel, history: History): number | undefined {
  const isAsleep =
    machine.cores.every(({ state }) => state !== "running") && machine.cores.some(({ state }) => state === "halted");
  const sleepers = isAsleep ? sleepersOf(kernel).map(({ id }) => id) : [];
  if (sleepers.length === 0 || waitsForOtherInput(machine)) return undefined;
  return history.branch(() => {
    const { time, moment } = machine;
    let hasWoken = false;
    const stopWatching = kernel.onSwitch(({ to }) => (hasWoken ||= sleepers.includes(to ?? -1)));
    const keys = everyKey();
    let kind = "limit";
    while (!hasWoken && machine.moment < moment + MAX_STEPS_AHEAD) {
      const key = keys.shift();
      if (key) machine.send({ kind: "keys", scancodes: key });
      const untilTime = key ? machine.time + TIME_PER_KEY : time + TIME_AHEAD;
      kind = history.run({ untilTime, untilMoment: moment + MAX_STEPS_AHEAD }).kind;
      // A key may also end the kernel, or restart it.
      hasWoken ||= kind === "ended" || kind === "fatal";
      if (!key && (kind === "idle" || kind === "time")) break;
    }
    stopWatching();
    return hasWoken || keys.length > 0 ? undefined : kind === "idle" ? Infinity : machine.time - time;
  });
}

export function describeSleep(analysis: Analysis, kernel: KernelModel, timeSlept: number): DraftFinding | undefined {
  // A thread may sleep for longer on purpose.
  return timeSlept === Infinity
    ? describeSleepers(analysis, kernel, "error", "neither a timer nor any single key wakes one")
    : describeSleepers(
        analysis,
        kernel,
        "warning",
        `neither any single key nor ${milliseconds(timeSlept)} more of the timer wake one`,
      );
}

/** There is no trying out every move of the mouse, or every line on the serial port. */
function waitsForOtherInput(machine: Target["machine"]): boolean {
  const { mouse, serial } = machine.listensTo;
  return linesOf(machine).some(
    ({ source: { kind }, route }) => isSetUp(route) && (kind === "mouse" ? mouse : kind === "serial port" && serial),
  );
}

function describeSleepers(
  analysis: Analysis,
  kernel: KernelModel,
  severity: "error" | "warning",
  reason: string,
): DraftFinding | undefined {
  const sleepers = sleepersOf(kernel);
  const turnsEnd = ({ id }: KernelThread): number => kernel.threads.all.find((thread) => thread.id === id)?.leftAt ?? 0;
  const last = sleepers.toSorted((a, b) => turnsEnd(a) - turnsEnd(b)).at(-1);
  if (!last) return undefined;
  const ownFrameOf =
    ({ object }: KernelThread): FramePicker =>
    (frames) =>
      frames.find(({ function: routine }) => routine?.scope === object?.type.name) ?? frames.at(-2);
  // A queue on a stack, such as a bell's, may not be known.
  const parked = kernel.state().threads.filter((thread) => thread.state === "parked" && turnsEnd(thread) > 0);
  const all = [...sleepers, ...parked];
  const waits = all.slice(0, MAX_NAMED).map((thread) => {
    const position = ownFrameOf(thread)(kernel.parkedFrames(thread.id))?.position;
    const since = position ? ` since ${basename(position.file)}:${position.line}` : "";
    return `${thread.name} ${thread.waitingIn ? `waits in ${thread.waitingIn}` : "has been off its core"}${since}`;
  });
  const more = all.length > MAX_NAMED ? `; and ${all.length - MAX_NAMED} more wait` : "";
  const at = lastStepOf(analysis, kernel, last.id, turnsEnd(last));
  return (
    at && {
      kind: "endless-sleep",
      severity,
      message: `Every thread waits, and ${reason}: ${waits.join("; ")}${more}.`,
      advice:
        "For each of them, check who is meant to wake it, and that both use the same semaphore or bell, and not a copy.",
      at: { ...at, pickFrame: ownFrameOf(last) },
    }
  );
}

/** The threads in waiting queues. It is empty if a thread is ready, or may be. */
function sleepersOf(kernel: KernelModel): KernelThread[] {
  const { threads, readyList } = kernel.state();
  return readyList?.threads.length === 0 ? threads.filter(({ state }) => state === "waiting") : [];
}

function lastStepOf(
  analysis: Analysis,
  kernel: KernelModel,
  thread: number,
  leftAt: number,
): ExecutionPoint | undefined {
  const { cores } = analysis.target.machine;
  const core = analysis.goTo(leftAt - 1) ? cores.find(({ id }) => kernel.threadOn(id) === thread) : undefined;
  return core && analysis.here(core);
}
