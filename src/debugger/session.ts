import { basename, isInside } from "../formats/paths";
import type { FileHost } from "../formats/file-host";
import { createMachine } from "../machine";
import { createTarget } from "./basics/target";
import type { Breakpoints } from "./breakpoints/breakpoints";
import { createChecks } from "./checks";
import { Controller } from "./control/controller";
import { FindingLog } from "./control/finding-log";
import { Pacer } from "./control/pacer";
import type { Command, Debuggee, Message, Stop } from "./control/types";
import { Driver } from "./driver";
import { describeError, NotStopped } from "./basics/errors";
import { History, type HistoryOptions } from "./history/history";
import { createKernelModel } from "./kernel";
import type { KernelHints } from "./kernel/types";
import type { Program } from "./program";
import { Sources } from "./sources";
import type { Registers } from "./stack/types";
import { Scene } from "./views/scene";
import { SwitchOrigins } from "./views/switch-origins";
import { immediately, type Work } from "./basics/work";
import { createTimeline, type Timeline } from "./views/timeline/timeline";

export interface SessionOptions {
  readonly program: Program;
  readonly host: FileHost;
  readonly libraryFolder: string;
  readonly cores: number;
  readonly seed: number;
  readonly initrd?: Uint8Array;
  /** Whether machine time is kept from outrunning the wall clock. */
  readonly pacing: boolean;
  readonly hints?: KernelHints;
  readonly history?: HistoryOptions;
  readonly breakpoints: Breakpoints;
  /** Whether findings of this kind stop the run. */
  readonly stopsFor: (findingKind: string) => boolean;
}

export interface SessionListener {
  onStop(stop: Stop): void;
  onSerial(byte: number): void;
  onMessage(message: Message): void;
  /** True while the machine should wait for its output to be taken away. */
  isCongested(): boolean;
}

const STALE_FILES_NAMED = 3;

/** One run of one program. */
export class Session {
  readonly debuggee: Debuggee;
  readonly sources: Sources;
  readonly timeline: Timeline;
  readonly findings: FindingLog;
  /** Undefined while the machine runs, and before it has started. */
  stop: Stop | undefined;

  private readonly origins: SwitchOrigins;
  private readonly controller: Controller;
  private readonly driver: Driver<Stop>;
  private hasStarted = false;
  private isTravelling = false;
  private heldKeys: number[] = [];
  private stoppedScene: Scene | undefined;
  private registersBeforeStep: Registers | undefined;

  constructor(
    options: SessionOptions,
    private readonly listener: SessionListener,
  ) {
    const { program, host, libraryFolder, cores, seed, initrd, breakpoints } = options;
    const machine = createMachine({ image: program.image, imageName: program.path, initrd, cores, seed });
    const target = createTarget(machine, program.info);
    const kernel = createKernelModel(target, options.hints ?? {});
    const checks = createChecks(target, kernel);
    this.timeline = createTimeline(target, kernel);
    this.origins = new SwitchOrigins(kernel);
    const history = new History(machine, [kernel, checks, this.timeline, this.origins], options.history);
    this.debuggee = {
      ...target,
      kernel,
      checks,
      history,
      breakpoints,
      isInLibrary: (position) => position !== undefined && isInside(libraryFolder, position.file),
      say: (message) => listener.onMessage(message),
    };

    this.sources = new Sources(program, host, (text) => listener.onMessage({ kind: "warning", text }));
    this.findings = new FindingLog(options.stopsFor, (finding) => this.timeline.addFinding(finding));
    this.controller = new Controller(this.debuggee, this.findings, options.pacing ? new Pacer() : undefined);
    this.driver = new Driver({
      onDone: (stop) => this.stopWith(stop),
      onError: (error) =>
        this.stopWith({ reason: "pause", core: this.controller.focus.core, explanation: describeError(error) }),
      isCongested: () => listener.isCongested(),
    });

    machine.onSerial((byte) => history.isLive && listener.onSerial(byte));
    history.onNewFuture((moment) => {
      this.timeline.truncate(moment);
      this.findings.discardFrom(moment);
      breakpoints.discardHitsAfter(moment);
    });
    this.warnOfStaleKernel();
  }

  get isRunning(): boolean {
    return this.driver.isBusy;
  }

  /** What there is to see now. While the machine runs it is a sample, which holds until control is given up. */
  get scene(): Scene {
    const create = (): Scene => new Scene(this.debuggee, this.origins, this.stop, this.registersBeforeStep);
    return this.stop ? (this.stoppedScene ??= create()) : create();
  }

  start(stopOnEntry: boolean): void {
    if (stopOnEntry) this.begin(immediately({ reason: "entry", core: 0 }));
    else this.run({ kind: "continue" });
  }

  /** Starts a command, in place of any that is under way. Its stop is reported on a later tick. */
  run(command: Command): void {
    if (command.kind === "step" && !this.stop) throw new NotStopped();
    const stepped = command.kind === "step" ? this.scene.framesOf(command.subject).at(0) : undefined;
    this.begin(this.controller.plan(command, !this.hasStarted));
    this.registersBeforeStep = stepped?.registers;
    this.isTravelling = goesBack(command);
    this.deliverKeys();
  }

  /** Stops with the focus on this core, if it has something to show. */
  pause(core?: number): void {
    if (!this.isRunning) return;
    this.driver.abandon();
    const { cores } = this.debuggee.machine;
    const preferred = [cores[core ?? this.controller.focus.core], ...cores].filter((candidate) => !!candidate);
    const shown = preferred.find(({ state }) => state === "running" || state === "halted") ?? cores[0];
    this.begin(immediately({ reason: "pause", core: shown.id }));
  }

  /** Keys pressed on the way back in time arrive when the machine has got there. */
  pressKeys(scancodes: readonly number[]): void {
    this.heldKeys.push(...scancodes);
    this.deliverKeys();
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

  private begin(work: Work<Stop>): void {
    this.driver.start(work);
    this.hasStarted = true;
    this.stop = this.stoppedScene = undefined;
  }

  private deliverKeys(): void {
    if (this.isTravelling || this.heldKeys.length === 0) return;
    this.debuggee.history.pressKeys(this.heldKeys.splice(0));
    this.driver.wake();
  }

  private stopWith(stop: Stop): void {
    this.controller.focus = this.stop = stop;
    if (stop.reason !== "step") this.registersBeforeStep = undefined;
    this.isTravelling = false;
    this.deliverKeys();
    this.listener.onStop(stop);
  }

  private warnOfStaleKernel(): void {
    const newer = this.sources.newerThanKernel.map((path) => basename(path));
    if (newer.length === 0) return;
    const others = newer.length > STALE_FILES_NAMED ? ` and ${newer.length - STALE_FILES_NAMED} more` : "";
    const names = newer.slice(0, STALE_FILES_NAMED).join(", ") + others;
    const text = `The kernel is older than its sources (${names}), so its code and lines may not match them. Run make, then restart.`;
    this.listener.onMessage({ kind: "warning", text });
  }
}

function goesBack(command: Command): boolean {
  if (command.kind === "step") return command.direction === "back";
  return !["continue", "next-switch", "run-until-thread"].includes(command.kind);
}
