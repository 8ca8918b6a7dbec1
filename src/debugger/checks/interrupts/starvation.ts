/** Looks now and then for interrupts that wait in vain: for an EOI, or for the core to turn interrupts on. */
import { milliseconds } from "../../../formats/wording";
import type { Core, Moment } from "../../../machine/types";
import { hasInterruptsOn } from "../../basics/instructions";
import { isSetUp, type Line, linesOf, nameOfInterrupt, problemOfRoute } from "../../basics/interrupt-names";
import { isMain } from "../../basics/kernel-names";
import type { Target } from "../../basics/target";
import type { KernelModel, Switch } from "../../kernel/types";
import { type Analysis, beforeLoad, type DraftFinding, type ExecutionPoint } from "../analysis";
import { atDepth, type FramePicker } from "../blame-rules";
import type { Candidates } from "../candidates";
import type { InterruptFrame, InterruptFrames } from "./frames";
import { handlerOf, lastFlagChange } from "./places";

/** A core that has had an interrupt waiting, and has taken none, since this look. */
interface Deafness {
  readonly moment: Moment;
  readonly time: number;
  readonly interrupts: number;
}

/** Nanoseconds. A thread that was left in a handler may come back and send the EOI, but not this late. */
const MAX_TIME_TO_EOI = { afterReturn: 2e6, afterSwitch: 50e6 };
const MAX_TIME_DEAF = 500e6;
const MAX_AWAITED_PERIOD = 100e6;
const STEPS_TO_SWITCH_IN_HANDLER = 1_000_000;

/** Its state is no part of snapshots, as it only decides when to report. */
export class StarvationCheck {
  /** The latest look has seen something that will be a finding if it lasts. */
  isSuspicious = false;
  private deafness: (Deafness | undefined)[] = [];

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel,
    private readonly candidates: Candidates,
    private readonly frames: InterruptFrames,
  ) {}

  /** If the machine is idle, nothing will change any more. */
  look(isIdle: boolean): void {
    const lines = linesOf(this.target.machine);
    this.isSuspicious = lines.some((line) => this.isFirstTickDue(line));
    for (const core of this.target.machine.cores.filter(({ state }) => state === "running" || state === "halted")) {
      for (const line of lines) if (line.route.inServiceOn.includes(core.id)) this.lookForEoi(core, line, isIdle);
      this.lookAtFlag(
        core,
        lines.find(({ route }) => isSetUp(route) && route.pendingOn.includes(core.id)),
      );
    }
  }

  /** A timer that the kernel may not even know about has yet to show whether it gets to a handler. */
  private isFirstTickDue({ source: { period = Infinity }, route }: Line): boolean {
    const { cores } = this.target.machine;
    return (
      period <= MAX_AWAITED_PERIOD &&
      !route.isMasked &&
      !problemOfRoute(route) &&
      route.cores.some((id) => hasInterruptsOn(cores[id])) &&
      route.cores.every((id) => !this.frames.latestOn(id, route.vector))
    );
  }

  private lookForEoi(core: Core, line: Line, isIdle: boolean): void {
    const frame = this.frames.latestOn(core.id, line.route.vector);
    const hasReturned = frame !== undefined && !this.frames.isOpen(frame);
    // A long handler is no mistake.
    if (!frame || (!hasReturned && this.kernel.threadOn(core.id) === frame.thread && !isIdle)) return;
    const waited = this.target.machine.time - frame.time;
    if (!isIdle && waited < MAX_TIME_TO_EOI[hasReturned ? "afterReturn" : "afterSwitch"]) this.isSuspicious = true;
    else
      this.candidates.addFromLook(`eoi ${frame.vector}`, (analysis) =>
        describeMissingEoi(analysis, this.kernel, line, frame, hasReturned),
      );
  }

  private lookAtFlag(core: Core, pending: Line | undefined): void {
    const { moment, time } = this.target.machine;
    const interrupts = this.frames.countOn(core.id);
    // Boot code may start a timer long before it is ready for it.
    const isBooting =
      !this.kernel.runningOn(core.id) &&
      ((pending?.source.kind !== "keyboard" && interrupts === 0) || this.kernel.handWrittenSwitches().length > 0);
    const earlier = this.deafness[core.id];
    const since =
      earlier && earlier.interrupts === interrupts && earlier.moment <= moment ? earlier : { moment, time, interrupts };
    const isInHandler = this.frames.handledBy(core) && core.state === "running";
    const isDeaf = (pending ? !isBooting : isInHandler) && !hasInterruptsOn(core);
    this.deafness[core.id] = isDeaf ? since : undefined;
    if (!isDeaf) return;
    if (time - since.time < MAX_TIME_DEAF) this.isSuspicious ||= since === earlier;
    else
      this.candidates.addFromLook("interrupts off", (analysis) =>
        this.describeDeafness(analysis, core, pending, since),
      );
  }

  private firstSwitchOf(analysis: Analysis, { id }: Core): ExecutionPoint | undefined {
    return analysis.findLast((found) =>
      this.kernel.onSwitch(
        (event) => (event.core === id && event.from === undefined && found(beforeLoad(event)), false),
      ),
    );
  }

  private describeDeafness(analysis: Analysis, core: Core, pending: Line | undefined, since: Deafness): DraftFinding {
    const here = analysis.here(core);
    const { enteredAt = 0, turns = 0 } = this.kernel.runningOn(core.id) ?? {};
    const entry = this.frames.latestOn(core.id);
    const isInHandler = entry && entry.moment > enteredAt && this.frames.isOpen(entry);
    // The core may have made a billion steps since it was first seen so.
    const cli = lastFlagChange(analysis, "cli", core.id, since.moment);
    const isOwnCli = cli && cli.moment > Math.max(enteredAt, entry?.moment ?? 0);
    const long = `for more than ${milliseconds(MAX_TIME_DEAF)}`;
    const waits = pending
      ? `, although ${nameOfInterrupt(pending.route.vector, pending.source)} has waited ${long}`
      : ` ${long}`;
    const common = {
      kind: "lost-interrupt",
      // Threads that take turns all the same, or a program without any, may not need the interrupt.
      severity: here.thread !== undefined && enteredAt <= since.moment ? "error" : "warning",
    } as const;
    if (isOwnCli) {
      const message = `${analysis.who(here)} turns interrupts off here, and does not turn them on again${waits}.`;
      return { ...common, message, advice: "Check that every way from here leads to an sti.", at: cli };
    }
    if (isInHandler) {
      const message = `${analysis.who(here)} stays in this handler with interrupts off${waits}.`;
      return { ...common, message, advice: "Check why the handler does not return.", at: here };
    }
    if (!analysis.reaches(Math.max(enteredAt, entry?.moment ?? 0), since.moment)) {
      const message = `${analysis.who(here)} has had interrupts off for a long time, and does not turn them on${waits}.`;
      return { ...common, message, advice: "Check that an sti comes before this line, and after every cli.", at: here };
    }
    const start =
      !cli &&
      !entry &&
      turns > 0 &&
      analysis.reaches(0, since.moment) &&
      !lastFlagChange(analysis, "sti", core.id, since.moment)
        ? this.firstSwitchOf(analysis, core)
        : undefined;
    if (start) {
      return {
        ...common,
        message: `Core ${core.id} starts its first thread here, and has never turned its interrupts on${waits}.`,
        advice:
          "Each core starts with interrupts off. Check for the sti before this line, or in each thread's first function.",
        at: {
          ...start,
          pickFrame: (frames) => frames.find(({ name }) => isMain(name)) ?? analysis.blame.operation(frames),
        },
      };
    }
    const how = here.thread === undefined ? "runs" : turns === 1 ? "has started" : "has come back from a switch";
    return {
      ...common,
      message: `${analysis.who(here)} ${how} with interrupts off, and does not turn them on${waits}.`,
      advice:
        here.thread === undefined
          ? entry
            ? "Check that every way to this line leads through an sti."
            : "Each core starts with interrupts off. Check that it gets to an sti."
          : "A switch leaves the interrupt flag as it is. Check that the thread that comes turns interrupts on, in its first function and after each switch.",
      at:
        turns === 1
          ? { ...here, pickFrame: atDepth(0) }
          : turns > 1
            ? { ...here, moment: enteredAt, pickFrame: analysis.blame.operation }
            : here,
    };
  }
}

function describeMissingEoi(
  analysis: Analysis,
  kernel: KernelModel,
  { source, route }: Line,
  frame: InterruptFrame,
  hasReturned: boolean,
): DraftFinding {
  let leaving: Switch | undefined;
  // A thread that has left the handler by a switch may have returned from it since, on another core.
  let isOpen = true;
  analysis.replay(frame.moment, frame.moment + STEPS_TO_SWITCH_IN_HANDLER, () => [
    kernel.onSwitch((event) => (isOpen && event.core === frame.core && (leaving ??= event), false)),
    analysis.target.machine.onInterruptReturn((_core, address) => ((isOpen &&= address !== frame.frame), false)),
  ]);
  const handler = handlerOf(analysis, frame);
  const name = analysis.framesAt(handler).at(0)?.name;
  const pickFrame: FramePicker = (frames) => frames.find((other) => other.name === name);
  const [controller, receiver] =
    route.controller !== "PIC"
      ? ["the local APIC", "the local APIC"]
      : ["the PIC", (source.irq ?? 0) < 8 ? "the first PIC, at port 0x20" : "both PICs, at ports 0xa0 and 0x20"];
  const does = leaving ? `switches to ${analysis.nameOf(leaving.to)} here` : hasReturned ? "returns" : "goes to sleep";
  return {
    kind: "lost-interrupt",
    message: `Core ${frame.core} has never acknowledged ${nameOfInterrupt(route.vector, source)}: its handler ${does} without an EOI for it. So ${controller} holds back this interrupt, and all less urgent ones.`,
    advice: `Check that every way through the handler sends an EOI to ${receiver}, and does so before any switch.`,
    at: leaving ? { ...beforeLoad(leaving), pickFrame } : handler,
  };
}
