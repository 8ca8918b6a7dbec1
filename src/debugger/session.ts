import { formatAddress } from "../formats/addresses";
import type { Input } from "../formats/input";
import { basename, isInside } from "../formats/paths";
import { createMachine } from "../machine";
import type { Moment } from "../machine/types";
import { CodeCopies } from "./basics/code-copies";
import { describeError, NotStopped } from "./basics/errors";
import { detourOf } from "./basics/race-replay";
import { createTarget } from "./basics/target";
import { immediately, type Work } from "./basics/work";
import { Breakpoints } from "./breakpoints/breakpoints";
import { createChecks, Notes } from "./checks";
import { Controller } from "./control/controller";
import { FindingLog } from "./control/finding-log";
import { Pacer } from "./control/pacer";
import type { Command, Debuggee, Stop, Subject } from "./control/types";
import { Driver } from "./driver";
import { createEvaluator, createMemoryView } from "./guest-access";
import { History } from "./history/history";
import { createKernelModel } from "./kernel";
import { Sources } from "./sources";
import { liveRegisters } from "./stack";
import type { Registers } from "./stack/types";
import type {
  Debugger,
  Evaluator,
  FrameReference,
  HistoryRange,
  MemoryView,
  Note,
  Session,
  SessionListener,
  SessionOptions,
} from "./types";
import { InterruptCounts, type InterruptsView } from "./views/interrupts";
import { CachedScene } from "./views/scene";
import { SwitchOrigins } from "./views/switch-origins";
import { createTimeline, type Timeline, type TimelineView } from "./views/timeline/timeline";

const STALE_FILES_NAMED = 3;

export function createDebugger(): Debugger {
  const breakpoints = new Breakpoints();
  return { breakpoints, createSession: (options, listener) => new DebugSession({ ...options, breakpoints }, listener) };
}

/** Puts a machine together with the kernel model, the checks, history and the commands. */
export class DebugSession implements Session {
  readonly debuggee: Debuggee;
  readonly sources: Sources;
  readonly memory: MemoryView;
  stop: Stop | undefined;

  private readonly copies: CodeCopies;
  private readonly recorder: Timeline;
  private readonly findings: FindingLog;
  private readonly origins: SwitchOrigins;
  private readonly interruptCounts: InterruptCounts;
  private readonly controller: Controller;
  private readonly driver: Driver<Stop>;
  private hasStarted = false;
  private hasWarnedOfUnknownCode = false;
  private isTravelling = false;
  private heldInput: Input[] = [];
  private stoppedScene: CachedScene | undefined;
  private registersBeforeStep: Registers | undefined;

  constructor(
    options: SessionOptions & { readonly breakpoints: Breakpoints },
    private readonly listener: SessionListener,
  ) {
    const { program, host, libraryFolder, cores, seed, rate, race, keys, boot, breakpoints } = options;
    const machine = createMachine({ ...boot, image: program.image, imageName: program.path, keys, cores, seed, rate });
    machine.detour = race && detourOf(race);
    this.copies = new CodeCopies(machine, program.info);
    this.copies.onUnknownRealModeCode = (address) => this.warnOfUnknownCode(address);
    const target = createTarget(machine, this.copies.info);
    const kernel = createKernelModel(target, options.hints ?? {});
    const checks = createChecks(target, kernel);
    this.recorder = createTimeline(target, kernel);
    this.origins = new SwitchOrigins(kernel);
    this.interruptCounts = new InterruptCounts(target);
    const history = new History(
      machine,
      [kernel, checks, this.recorder, this.origins, this.interruptCounts],
      options.history,
    );
    this.debuggee = {
      ...target,
      kernel,
      checks,
      notes: new Notes(target, () => history.isLive),
      history,
      breakpoints,
      race,
      isInLibrary: (position) => position !== undefined && isInside(libraryFolder, position.file),
      say: (message) => listener.onMessage(message),
    };

    this.sources = new Sources(program, host, (text) => listener.onMessage({ kind: "warning", text }));
    this.memory = createMemoryView(target, (change) => this.edit(change));
    this.findings = new FindingLog(options.stopsFor, (finding) => this.recorder.addFinding(finding));
    this.controller = new Controller(
      this.debuggee,
      this.findings,
      options.pacing ? new Pacer() : undefined,
      (moment, core, message) => this.recorder.addFinding({ moment, core, message }),
    );
    this.driver = new Driver({
      onDone: (stop) => this.stopWith(stop),
      onError: (error) =>
        this.stopWith({ reason: "pause", core: this.controller.focus.core, explanation: describeError(error) }),
      isCongested: () => listener.isCongested(),
    });

    machine.onSerial((byte) => history.isLive && listener.onSerial(byte));
    history.onNewFuture((moment) => {
      this.recorder.truncate(moment);
      this.findings.discardFrom(moment);
      breakpoints.discardHitsAfter(moment);
    });
    this.warnOfStaleKernel();
  }

  get isRunning(): boolean {
    return this.driver.isBusy;
  }

  get scene(): CachedScene {
    const create = (): CachedScene => new CachedScene(this.debuggee, this.origins, this.stop, this.registersBeforeStep);
    return this.stop ? (this.stoppedScene ??= create()) : create();
  }

  get hasFatalFinding(): boolean {
    return this.findings.hasFatal;
  }

  attachBreakpoints(build: number): void {
    const { debuggee, sources, copies } = this;
    debuggee.breakpoints.attach({ target: debuggee, kernel: debuggee.kernel, sources, copies, build });
  }

  start(stopOnEntry: boolean): void {
    if (stopOnEntry) this.begin(immediately({ reason: "entry", core: 0 }));
    else this.run({ kind: this.debuggee.race ? "racing-access" : "continue" });
  }

  run(command: Command): void {
    if ((command.kind === "step" || command.kind === "interrupt-here") && !this.stop) throw new NotStopped();
    const registers = command.kind === "step" ? this.registersOf(command.subject) : undefined;
    this.begin(this.controller.plan(command, !this.hasStarted));
    this.registersBeforeStep = registers;
    this.isTravelling = goesBack(command);
    this.deliverInput();
  }

  pause(core?: number): void {
    if (!this.isRunning) return;
    this.driver.abandon();
    const { cores } = this.debuggee.machine;
    const preferred = [cores[core ?? this.controller.focus.core], ...cores].filter((candidate) => !!candidate);
    const shown = preferred.find(({ state }) => state === "running" || state === "halted") ?? cores[0];
    this.begin(immediately({ reason: "pause", core: shown.id }));
  }

  send(input: Input): void {
    this.heldInput.push(input);
    this.deliverInput();
  }

  evaluatorIn(frame: FrameReference | undefined): Evaluator {
    if (frame && !this.stop) throw new NotStopped();
    const context = frame ? this.scene.contextOf(frame.subject, frame.index) : { target: this.debuggee };
    return createEvaluator(context, (change) => this.edit(change));
  }

  hasCodeAt(file: string, line: number): boolean {
    return this.debuggee.info.resolveLine(file, line)?.line === line;
  }

  interrupts(): InterruptsView {
    return this.interruptCounts.view();
  }

  screen(): ReturnType<Session["screen"]> {
    const { machine } = this.debuggee;
    return { ...machine.screen(), tones: machine.tones, listensTo: machine.listensTo };
  }

  get notes(): readonly Note[] {
    return this.debuggee.notes.said;
  }

  timeline(range: { start?: Moment; end?: Moment; resolution: number }): TimelineView & HistoryRange {
    const { history, machine } = this.debuggee;
    const { first, last } = history;
    const { start = first, end = last, resolution } = range;
    return { ...this.recorder.view({ start, end, resolution }), first, now: machine.moment, last };
  }

  /** Lets `change` write to the guest, which starts a new future. If it throws, it must have written nothing. */
  edit<Result>(change: () => Result): Result {
    if (!this.stop) throw new NotStopped();
    const core = this.debuggee.machine.cores[this.stop.core];
    const { pc } = core;
    const result = this.debuggee.history.edit(change);
    if (core.pc !== pc) {
      this.stop = { reason: "step", core: core.id };
      this.controller.focus = this.stop;
    }
    this.stoppedScene = this.registersBeforeStep = undefined;
    return result;
  }

  dispose(): void {
    this.driver.abandon();
  }

  /** A core's are read directly, as unwinding its stack would take longer than the step itself. */
  private registersOf(subject: Subject): Registers | undefined {
    if (subject.kind === "thread") return this.scene.framesOf(subject).at(0)?.registers;
    return liveRegisters(this.debuggee.machine.cores[subject.id]);
  }

  private begin(work: Work<Stop>): void {
    this.driver.start(work);
    this.hasStarted = true;
    this.stop = this.stoppedScene = undefined;
  }

  private deliverInput(): void {
    if (this.isTravelling || this.heldInput.length === 0) return;
    for (const input of this.heldInput.splice(0)) this.debuggee.history.send(input);
    this.driver.wake();
  }

  private stopWith(stop: Stop): void {
    this.controller.focus = this.stop = stop;
    if (stop.reason !== "step") this.registersBeforeStep = undefined;
    this.isTravelling = false;
    this.deliverInput();
    this.listener.onStop(stop);
  }

  private warnOfUnknownCode(address: number): void {
    if (this.hasWarnedOfUnknownCode || !this.debuggee.breakpoints.hasOneInAssembly) return;
    this.hasWarnedOfUnknownCode = true;
    const text = `A core runs real-mode code at ${formatAddress(address)}, and the debugger cannot tell which part of the kernel that is a copy of. So breakpoints on lines and labels do not stop in that code. Check that the kernel copies its start-up code there, that this code begins with a label, and that the kernel's symbols are not stripped.`;
    this.listener.onMessage({ kind: "warning", text });
  }

  private warnOfStaleKernel(): void {
    const newer = this.sources.newerThanKernel.map((path) => basename(path));
    if (newer.length === 0) return;
    const others = newer.length > STALE_FILES_NAMED ? ` and ${newer.length - STALE_FILES_NAMED} more` : "";
    const names = newer.slice(0, STALE_FILES_NAMED).join(", ") + others;
    const text = `The kernel is older than its sources (${names}), so its code and lines may not match them. Run make, then restart. If make misses the change, run "make clean" first.`;
    this.listener.onMessage({ kind: "warning", text });
  }
}

function goesBack(command: Command): boolean {
  if (command.kind === "step") return command.direction === "back";
  return !["continue", "next-switch", "next-interrupt", "interrupt-here", "run-until-thread"].includes(command.kind);
}
