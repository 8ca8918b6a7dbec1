/** Says what is wrong when a run without a debugger has come to its end, although no check has stopped it. */
import { listed, milliseconds } from "../../formats/wording";
import type { Core } from "../../machine/types";
import { isSetUp, linesOf } from "../basics/interrupt-names";
import type { KernelModel } from "../kernel/types";
import type { Analysis, DraftFinding } from "./analysis";
import { passedTwice } from "./causes/hand-over";
import { lastOutput, quoteOutput } from "./causes/last-output";
import { findLoss, STEPS_TO_SWITCH, strayThreads } from "./causes/lost-thread";
import type { Coverage } from "./coverage";
import { examineDropouts } from "./scheduler/dropouts";
import { describeLoss } from "./scheduler/missing-switch";

/** A thread with a delay loop may have turns this long on purpose, so it is only a warning. */
const LONG_TURN = 500e6;
/** A ready thread is taken from the list within this many steps, or it is not looked for. */
const STEPS_ON_LIST = 300_000;
/** A core may get a new stack with each mode that it boots through. */
const BOOT_STACKS_PER_CORE = 3;

/** Threads are ready, but have stopped getting turns, or never got one. */
export function examineStarvation(
  analysis: Analysis,
  kernel: KernelModel,
  coverage: Coverage,
): DraftFinding | undefined {
  const { cores, time } = analysis.target.machine;
  const ready = kernel.scheduler.queues.ready.length > 0 ? coverage.readyThreads() : [];
  const core = cores.find(({ id, state }) => state === "running" && kernel.runningOn(id)) ?? cores[0];
  const never = ready.filter(({ turns }) => turns === 0).map(({ id }) => analysis.nameOf(id));
  const stall = time - coverage.lastSwitchTime;
  const common = { kind: "starvation", severity: "warning", at: analysis.here(core) } as const;
  // A slice may be seconds long. Then the summary says which threads the run had no time for.
  if (cores.some(({ id }) => (analysis.target.machine.timerPeriodOf(id) ?? 0) >= LONG_TURN)) return undefined;
  if (ready.length > 0 && stall >= LONG_TURN) {
    const waits = `${ready.length === 1 ? "1 thread is" : `${ready.length} threads are`} ready`;
    return {
      ...common,
      message: `Switching has stopped: ${analysis.who(common.at)} has kept its core for the last ${milliseconds(stall)}, while ${waits}.${never.length > 0 ? ` ${listed(never, 8)} never ran.` : ""}`,
      advice: hasTimerStopped(analysis, kernel, core)
        ? "This core has had interrupts, but no periodic timer runs now. Check that the timer is periodic, or is started again."
        : "Check that this thread gets back to the scheduler, by a call or by a timer interrupt.",
    };
  }
  if (never.length === 0 || !coverage.isCutShort) return undefined;
  return {
    ...common,
    message: `${listed(never, 8)} stayed on the ready list for ${milliseconds(time)} without a turn, while other threads took turns.`,
    advice: "Check at which end of the ready list threads are added, and from which they are taken.",
  };
}

function hasTimerStopped({ target }: Analysis, kernel: KernelModel, { id }: Core): boolean {
  const timers = linesOf(target.machine).filter(
    ({ source, route }) => ["PIT", "APIC timer"].includes(source.kind) && isSetUp(route) && route.cores.includes(id),
  );
  return kernel.interruptsOn(id) > 0 && timers.length > 0 && timers.every(({ source }) => source.period === undefined);
}

/** A thread has been dropped, but there are enough others for the kernel to go on. */
export function examineQuietLoss(analysis: Analysis, kernel: KernelModel): DraftFinding | undefined {
  const strays = strayThreads(analysis, kernel);
  for (const thread of strays) {
    const since = thread.turns > 0 ? thread.leftAt : kernel.firstSwitchAt - STEPS_TO_SWITCH;
    const loss = findLoss(
      analysis,
      [thread],
      since,
      Math.min(since + STEPS_ON_LIST, analysis.origin - STEPS_TO_SWITCH),
    );
    const draft = describeLoss(analysis, loss);
    if (draft) return { ...draft, severity: "warning" };
  }
  analysis.goTo(analysis.origin);
  return examineDropouts(analysis, kernel, false);
}

/** Says where the kernel is instead, if it has made no switch between two threads. */
export function describeNoSwitch(analysis: Analysis, kernel: KernelModel, coverage: Coverage): DraftFinding {
  const { cores } = analysis.target.machine;
  const isOn = ({ state }: Core): boolean => state === "running" || state === "halted";
  const core = cores.find((other) => isOn(other) && kernel.runningOn(other.id)) ?? cores.find(isOn) ?? cores[0];
  const at = analysis.here(core);
  const place = analysis.userFrames(core.id).find(({ position }) => position)?.name;
  const does =
    core.state === "dead"
      ? "has halted for good"
      : core.state === "halted"
        ? "waits for an interrupt"
        : "is still running";
  const where = `At the end, ${analysis.who(at)} ${does}${place ? ` in ${place}` : ""}.`;
  const common = { kind: "no-switch", at } as const;
  if (
    kernel.switches === 0 &&
    (coverage.hasSeenUnknownStack || kernel.stacksSetUp > BOOT_STACKS_PER_CORE * cores.length)
  ) {
    return {
      ...common,
      message:
        "The kernel changes stacks, but in a way in which the debugger cannot recognise threads. This says nothing about whether the kernel is right.",
      advice:
        "A switch is recognised if it loads the stack pointer from memory or from a register, as in `mov rsp, [rsi]`.",
    };
  }
  const advice =
    core.state === "dead"
      ? "Check why it halts before its threads take turns."
      : coverage.isWithoutThreads
        ? "It has no threads, and has handled no interrupt, so this says nothing about whether it is right. If it waits for keys, give it some --keys. If not, check that it gets to its sti or its scheduler."
        : "Check that it gets to its scheduler. If it waits for a slow timer or for keys, give it a longer --time or some --keys.";
  const period = analysis.target.machine.timerPeriodOf(core.id) ?? 0;
  const timer = period >= LONG_TURN ? ` Its timer interrupts only every ${milliseconds(period)}.` : "";
  const stray = kernel.switches > 0 ? strayThreads(analysis, kernel).at(0) : undefined;
  const message = `${where}${timer}${quoteOutput(lastOutput(analysis, core.id))}`;
  return { ...common, message, advice, cause: stray && passedTwice(analysis, stray) };
}
