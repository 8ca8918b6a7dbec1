import type { FunctionInfo } from "../../debuginfo/types";
import { UserError } from "../../formats/diagnostic";
import type { Core, Moment } from "../../machine/types";
import type { KernelThread, Switch } from "../kernel/types";
import type { Frame } from "../stack/types";
import { immediately, type Work } from "../basics/work";
import { goToDrawing, spotAt } from "./drawing";
import type { FindingLog } from "./finding-log";
import { ThreadFollower, NeverEnds } from "./thread-follower";
import { backToInterrupt, type InterruptFilter, raiseInterrupt, runToInterrupt } from "./interrupts";
import type { Pacer } from "./pacer";
import { goToRacingAccess, RACE_LABELS } from "./racing-access";
import { findSwitch, reverseContinue } from "./reverse";
import { ForwardRun } from "./forward-run";
import { canRewind, rewindFrame, stepBackInstruction, stepBackLine } from "./step-back";
import { Stepper } from "./step-forward";
import {
  type Command,
  type Debuggee,
  type Focus,
  type Granularity,
  Interruption,
  type StepCommand,
  type Stop,
  type Subject,
} from "./types";

/** A step forwards. It is remembered so that Step Back can undo it exactly. */
interface TakenStep {
  readonly from: { readonly moment: Moment; readonly focus: Focus };
  readonly to: { readonly moment: Moment; readonly focus: Focus };
  readonly granularity: Granularity;
}

const MAX_TAKEN_STEPS = 10_000;

/** Turns commands into work that ends with a stop. */
export class Controller {
  /** The focus of the latest stop. */
  focus: Focus = { core: 0 };
  private takenSteps: TakenStep[] = [];

  constructor(
    private readonly debuggee: Debuggee,
    private readonly findings: FindingLog,
    private readonly pacer: Pacer | undefined,
    private readonly mark: (moment: Moment, core: number, label: string) => void,
  ) {}

  /** Throws a `UserError` at once, before any work, if the command names something that is not there. */
  plan(command: Command, isFirst: boolean): Work<Stop> {
    switch (command.kind) {
      case "continue":
        return this.forwards(isFirst ? undefined : this.focusedCore(), runForEver);
      case "reverse-continue":
        return this.orStartOfHistory(reverseContinue(this.debuggee, this.findings));
      case "step":
        return this.planStep(command);
      case "next-switch":
        return this.nextSwitch(this.switchTest(command.subject));
      case "previous-switch":
        return this.orStartOfHistory(this.previousSwitch(this.switchTest(command.subject)));
      case "rewind-frame": {
        const { frame, thread } = command;
        if (!canRewind(frame)) throw new UserError(`There is no call of ${frame.name} to go back to.`);
        return this.orStartOfHistory(this.rewind(frame, frame.function, thread));
      }
      case "run-until-thread":
        return this.runUntilThread(this.threadWithId(command.thread), "line");
      case "next-interrupt":
        return this.nextInterrupt(command);
      case "previous-interrupt":
        return this.orStartOfHistory(backToInterrupt(this.debuggee, command));
      case "interrupt-here": {
        const core = this.coreWithId(command.core ?? this.focus.core);
        raiseInterrupt(this.debuggee, core, command.vector);
        return this.nextInterrupt({ core: core.id, vector: command.vector });
      }
      case "racing-access":
        return this.racingAccess();
      case "go-to-drawing":
        return goToDrawing(this.debuggee, spotAt(this.debuggee.machine.screen(), command), pickFocus(this.focus));
      case "go-to-moment":
        return this.goToMoment(command.moment, this.coreWithId(command.core ?? this.focus.core));
    }
  }

  private planStep(command: StepCommand): Work<Stop> {
    const { subject, direction, granularity } = command;
    const thread = subject.kind === "thread" ? this.threadWithId(subject.id) : undefined;
    if (thread && thread.core === undefined) {
      return direction === "back" ? this.backToThread(thread) : this.runUntilThread(thread, granularity);
    }
    const core = this.coreWithId(thread?.core ?? subject.id);
    if (core.state === "off") return this.stay(`Core ${core.id} has not been started, so it cannot step.`);
    const focus = core.id === this.focus.core ? this.focus : { core: core.id };
    return direction === "back" ? this.stepBack(focus, granularity) : this.stepForwards(focus, direction, granularity);
  }

  private *stepForwards(focus: Focus, direction: "in" | "over" | "out", granularity: Granularity): Work<Stop> {
    const { machine } = this.debuggee;
    const from = { moment: machine.moment, focus };
    const stop = yield* this.follow(machine.cores[focus.core], (follower) =>
      new Stepper(follower, focus).step(direction, granularity),
    );
    if (stop.reason === "step" && (machine.moment > from.moment || !stop.explanation)) {
      if (this.takenSteps.push({ from, to: { moment: machine.moment, focus: stop }, granularity }) > MAX_TAKEN_STEPS)
        this.takenSteps.shift();
    }
    return stop;
  }

  private *stepBack(focus: Focus, granularity: Granularity): Work<Stop> {
    const { machine, history } = this.debuggee;
    const core = machine.cores[focus.core];
    const origin = machine.moment;
    const taken = this.popTakenStep(focus, granularity);
    if (taken) {
      yield* history.seek(taken.from.moment);
      return { ...pickFocus(taken.from.focus), reason: "step" };
    }
    if (core.steps === 0 && origin > history.first) {
      return { reason: "step", core: core.id, explanation: `Core ${core.id} has not executed anything yet.` };
    }
    const reached = yield* granularity === "line"
      ? stepBackLine(this.debuggee, core, focus.hiddenFrames ?? 0)
      : stepBackInstruction(this.debuggee, core);
    return reached ? { ...reached, reason: "step" } : yield* this.startOfHistory();
  }

  /** The step that led here, if the user has not gone elsewhere since. */
  private popTakenStep(focus: Focus, granularity: Granularity): TakenStep | undefined {
    const { machine, history } = this.debuggee;
    const last = this.takenSteps.pop();
    const leadsHere = last?.to.moment === machine.moment && last.to.focus.core === focus.core;
    if (leadsHere && last.granularity === granularity && last.from.moment >= history.first) return last;
    this.takenSteps = [];
    return undefined;
  }

  private *rewind(frame: Frame, callee: FunctionInfo, thread: number | undefined): Work<Stop | undefined> {
    const reached = yield* rewindFrame(this.debuggee, { frame, callee, thread }, pickFocus(this.focus));
    return reached && { ...reached, reason: "rewind" };
  }

  private *backToThread(thread: KernelThread): Work<Stop> {
    const { machine, history } = this.debuggee;
    if (thread.state === "new") return yield* this.stay(`${thread.name} has not run yet.`);
    const leaving = yield* findSwitch(this.debuggee, machine.moment, ({ from }) => from === thread.id);
    if (!leaving) return yield* this.startOfHistory();
    yield* history.seek(leaving.moment - 1);
    return { reason: "step", core: leaving.core };
  }

  private *runUntilThread(thread: KernelThread, granularity: Granularity): Work<Stop> {
    if (thread.core !== undefined) {
      return { reason: "step", core: thread.core, explanation: `${thread.name} is running on core ${thread.core}.` };
    }
    if (thread.state === "ended") return yield* this.stay(`${thread.name} has ended and will not run again.`);
    return yield* this.follow(this.focusedCore(), function* (follower) {
      yield* follower.awaitThread(thread.id);
      return granularity === "line" ? yield* new Stepper(follower).leaveSwitch() : { core: follower.core.id };
    });
  }

  private nextSwitch(test: (event: Switch) => boolean): Work<Stop> {
    const { kernel } = this.debuggee;
    const work = this.forwards(this.focusedCore(), function* (run): Work<Stop> {
      let found: Switch | undefined;
      const stopWatching = kernel.onSwitch((event) => run.isAdvancing && test(event) && !!(found = event));
      run.mayStop = () => false;
      try {
        while (!found) yield* run.advance();
      } finally {
        stopWatching();
      }
      return { reason: "step", core: found.core };
    });
    return withoutEnding(work, "There is no further switch");
  }

  private nextInterrupt(filter: InterruptFilter): Work<Stop> {
    if (filter.core !== undefined) this.coreWithId(filter.core);
    const work = this.forwards(this.focusedCore(), (run) => runToInterrupt(run, filter));
    return withoutEnding(work, "There is no further interrupt");
  }

  private racingAccess(): Work<Stop> {
    const { race } = this.debuggee;
    if (!race)
      throw new UserError('This run replays no race. "Search for Races" finds races, and offers to replay them.');
    const work = this.forwards(this.focusedCore(), (run) =>
      goToRacingAccess(run, race, (access) => this.mark(race[access][2], race[access][0], RACE_LABELS[access])),
    );
    return withoutEnding(work, "The kernel does not get to the race of this launch configuration");
  }

  private *previousSwitch(test: (event: Switch) => boolean): Work<Stop | undefined> {
    const { machine, history } = this.debuggee;
    const found = yield* findSwitch(this.debuggee, machine.moment - 1, test);
    if (!found) return undefined;
    yield* history.seek(found.moment);
    return { reason: "step", core: found.core };
  }

  private switchTest(subject: Subject | undefined): (event: Switch) => boolean {
    if (!subject) return () => true;
    if (subject.kind === "core") {
      const { id } = this.coreWithId(subject.id);
      return ({ core }) => core === id;
    }
    const { id } = this.threadWithId(subject.id);
    return ({ from, to }) => from === id || to === id;
  }

  private *goToMoment(moment: Moment, core: Core): Work<Stop> {
    const { history } = this.debuggee;
    if (moment < history.first) return yield* this.startOfHistory();
    yield* history.seek(Math.min(moment, history.last));
    return { reason: "travel", core: core.id };
  }

  private stay(explanation: string): Work<Stop> {
    return immediately({ ...pickFocus(this.focus), reason: "step", explanation });
  }

  private *orStartOfHistory(work: Work<Stop | undefined>): Work<Stop> {
    return (yield* work) ?? (yield* this.startOfHistory());
  }

  private *startOfHistory(): Work<Stop> {
    const { machine, history } = this.debuggee;
    yield* history.seek(history.first);
    const explanation =
      history.first === 0
        ? "Reached the start of history: the kernel's first instruction."
        : "Reached the start of history. What came before was dropped to save memory.";
    const core = machine.cores[this.focus.core].state === "off" ? 0 : this.focus.core;
    return { reason: "start-of-history", core, explanation };
  }

  /** Runs a step of the thread that is on this core now. If the step can never end, it stops and says why. */
  private follow(core: Core, step: (follower: ThreadFollower) => Work<Focus>): Work<Stop> {
    const { kernel } = this.debuggee;
    const work = this.forwards(core, function* (run): Work<Stop> {
      const follower = new ThreadFollower(run, core);
      try {
        return { ...(yield* step(follower)), reason: "step" };
      } catch (error) {
        if (!(error instanceof NeverEnds)) throw error;
        const isSwitching = follower.core.state === "running" && kernel.isInSwitch(follower.core.pc);
        const focus = isSwitching ? yield* new Stepper(follower).leaveSwitch() : { core: follower.core.id };
        return { ...focus, reason: "step", explanation: `The step can never end: ${error.message}.` };
      } finally {
        follower.dispose();
      }
    });
    return withoutEnding(work, "The step can never end");
  }

  private *forwards(shownCore: Core | undefined, command: (run: ForwardRun) => Work<Stop>): Work<Stop> {
    const run = new ForwardRun(this.debuggee, this.findings, this.pacer, shownCore);
    try {
      return yield* command(run);
    } catch (error) {
      if (error instanceof Interruption) return error.stop;
      throw error;
    } finally {
      run.reportPassedHits();
    }
  }

  private focusedCore(): Core {
    return this.coreWithId(this.focus.core);
  }

  private coreWithId(id: number): Core {
    const { cores } = this.debuggee.machine;
    if (!cores[id]) throw new UserError(`There is no core ${id}: the machine has ${cores.length}, numbered from 0.`);
    return cores[id];
  }

  private threadWithId(id: number): KernelThread {
    const thread = this.debuggee.kernel.state().threads.find((candidate) => candidate.id === id);
    if (!thread) throw new UserError(`The kernel has no thread with id ${id} at this moment.`);
    return thread;
  }
}

function* runForEver(run: ForwardRun): Work<Stop> {
  for (;;) yield* run.advance();
}

/** Only Continue lets a run end: after any other command the user can still look around and go back. */
function* withoutEnding(work: Work<Stop>, consequence: string): Work<Stop> {
  const stop = yield* work;
  if (stop.reason !== "ended") return stop;
  return { reason: "step", core: stop.core, explanation: `${consequence}: every core has halted for good.` };
}

function pickFocus({ core, hiddenFrames, position, returned }: Focus): Focus {
  return { core, hiddenFrames, position, returned };
}
