/** What a check can do once the machine has stopped: name things, search the past for a cause, and make a finding. */
import { basename, dirname, isInside } from "../../formats/paths";
import { lazy } from "../../debuginfo/lazy";
import type { AddressRange, FunctionInfo } from "../../debuginfo/types";
import type { SourcePosition } from "../../formats/diagnostic";
import type { Core, Dispose, MemoryAccess, Moment } from "../../machine/types";
import { formatAddress } from "../../formats/addresses";
import { FAULT_SYMBOL } from "../basics/kernel-names";
import type { History } from "../history/history";
import type { KernelModel, Survey, Switch } from "../kernel/types";
import { coreFrames } from "../stack";
import type { Target } from "../basics/target";
import type { Frame } from "../stack/types";
import { describeAddress } from "../values";
import { allOf } from "../basics/probes";
import { finish } from "../basics/work";
import { type BlameRules, blameRulesOf, type FramePicker } from "./blame-rules";
import type { KindId } from "./kinds";
import type { Finding, ProvenRace } from "./types";

/** A moment at which a core is about to execute the instruction at `pc`. */
export interface ExecutionPoint {
  readonly moment: Moment;
  readonly core: number;
  readonly pc: number;
  readonly thread: number | undefined;
  /** Which frame to name, of those outside the library. The default is the innermost. */
  readonly pickFrame?: FramePicker;
  /** A line that is named in place of any frame's, such as one that is about to run. */
  readonly position?: SourcePosition;
}

/** An earlier instruction that led to a mistake. */
export interface Cause {
  readonly message: string;
  readonly at: ExecutionPoint;
}

/** What a check has found, before its source lines are looked up. */
export interface DraftFinding {
  /** Only the end of a run without a debugger shows the last three kinds. */
  readonly kind: KindId | "starvation" | "no-switch" | "data-race";
  readonly severity?: Finding["severity"];
  readonly message: string;
  readonly advice?: string;
  readonly at: ExecutionPoint;
  readonly cause?: Cause;
  readonly race?: ProvenRace;
  readonly fatal?: boolean;
}

/** The point just before the instruction that loaded the stack pointer. */
export function beforeLoad({ moment, core, pc, from }: Switch): ExecutionPoint {
  return { moment: moment - 1, core, pc, thread: from };
}

const MAX_FRAMES = 24;
/** Replaying this much takes about a second. A cause that lies further back is not named. */
const MAX_SEARCH_STEPS = 100_000_000;

const FIRST_STRETCH = 20_000;

export class Analysis {
  /** The moment at which the machine stopped for this analysis. */
  readonly origin: Moment;
  private hasLeftOrigin = false;

  /** Without a kernel model only cores are known, not threads. */
  constructor(
    readonly target: Target,
    readonly kernel: KernelModel | undefined,
    private readonly history: History,
  ) {
    this.origin = target.machine.moment;
  }

  private readonly names = lazy(() => new Map(this.kernel?.state().threads.map(({ id, name }) => [id, name])));

  /** The threads and queues at the origin. */
  readonly survey = lazy((): Survey | undefined => this.kernel?.survey());

  private readonly blameRules = lazy(() => blameRulesOf(this.kernel, this.survey()));

  /** The fault routine lies in a subfolder of the library. */
  private readonly libraryFolder = lazy((): string | undefined => {
    const { info } = this.target;
    const symbol = info.findSymbol(FAULT_SYMBOL);
    const file = symbol && info.lineAt(symbol.address)?.position.file;
    return file && dirname(dirname(file));
  });

  get blame(): BlameRules {
    return this.blameRules();
  }

  nameOf(thread: number | undefined): string {
    if (thread === undefined) return "the boot code";
    return this.names().get(thread) ?? "a thread";
  }

  /** "app[3] on core 1". */
  who({ thread, core }: Pick<ExecutionPoint, "thread" | "core">): string {
    if (!this.kernel) return `core ${core}`;
    return `${this.nameOf(thread)} on core ${core}`;
  }

  /** The address, with the name of the variable, function or thread at it. */
  describe(address: number): string {
    const thread = this.kernel?.threads.all.find(({ object }) => object?.address === address);
    const name = thread ? this.nameOf(thread.id) : describeAddress(this.target.info, address);
    return name ? `${formatAddress(address)} (${name})` : formatAddress(address);
  }

  /** The line that a finding would show for the point, as in "scheduler.cc:17". It may move the machine. */
  lineOf(point: ExecutionPoint): string {
    const position = this.positionOf(point);
    return position ? `${basename(position.file)}:${position.line}` : this.describe(point.pc);
  }

  /** The frames outside the library at the point, innermost first. It may move the machine. */
  framesAt({ moment, core }: ExecutionPoint): Frame[] {
    return this.goTo(moment) ? this.userFrames(core).filter(({ position }) => position) : [];
  }

  /** The point that the core is at now. */
  here(core: Core): ExecutionPoint {
    return { moment: this.target.machine.moment, core: core.id, pc: core.pc, thread: this.kernel?.threadOn(core.id) };
  }

  /** For a probe that fires after the instruction at `pc`. */
  justBefore(core: Core, pc: number): ExecutionPoint {
    return { ...this.here(core), moment: this.target.machine.moment - 1, pc };
  }

  /** False if history does not reach there. */
  goTo(moment: Moment): boolean {
    if (moment === this.target.machine.moment) return true;
    if (moment < this.history.first) return false;
    this.leaveOrigin();
    finish(this.history.seek(moment));
    return true;
  }

  /** Goes to just before the core's latest step. */
  undoStep(core: Core): boolean {
    this.leaveOrigin();
    return finish(this.history.undoStep(core));
  }

  /**
   * Searches history backwards from `until`, and returns the latest value found. It replays stretch after stretch,
   * the latest first. At the start of each it calls `watch`, which adds probes that call `found`.
   */
  findLast<Value>(
    watch: (found: (value: Value) => void) => Dispose,
    since: Moment = 0,
    until: Moment = this.origin,
  ): Value | undefined {
    const earliest = Math.max(since, this.earliestBefore(until));
    let result: Value | undefined;
    for (let end = until, length = FIRST_STRETCH; result === undefined && end > earliest; length *= 4) {
      const start = Math.max(earliest, end - length);
      this.goTo(start);
      const stopWatching = watch((value) => (result = value));
      this.replayUntil(end);
      stopWatching();
      // Stretches overlap, for probes that need to see what came just before.
      end = start === earliest ? start : start + length / 20;
    }
    return result;
  }

  /** Replays a span of moments with the probes that `watch` adds at its start, as far as history has the span. */
  replay(since: Moment, until: Moment, watch: () => Dispose[]): void {
    this.leaveOrigin();
    if (until <= this.history.first) return;
    this.goTo(Math.max(since, this.history.first));
    const stopWatching = allOf(watch());
    this.replayUntil(Math.min(until, this.origin));
    stopWatching();
  }

  /** Goes through the core's steps from a point on, at most to the origin. The machine stands before each. */
  *stepsFrom({ moment, core: id }: Pick<ExecutionPoint, "moment" | "core">, limit: number): Generator<ExecutionPoint> {
    const { machine } = this.target;
    const core = machine.cores[id];
    this.leaveOrigin();
    if (!this.goTo(moment)) return;
    for (const end = core.steps + limit; core.steps < end && machine.moment < this.origin;) {
      const { steps } = core;
      yield this.here(core);
      while (core.steps === steps && machine.moment < this.origin) {
        const { kind } = this.history.run({ stepCore: id, untilMoment: this.origin });
        if (kind === "idle" || kind === "ended" || kind === "fatal") return;
      }
    }
  }

  /** Whether the exception that a core is about to take at the origin cannot be delivered, and resets the machine. */
  endsInTripleFault(): boolean {
    this.leaveOrigin();
    this.goTo(this.origin);
    return this.history.happensWithin(1, (stop) => stop?.kind === "fatal" && stop.cause === "triple-fault");
  }

  /** The last write to the word, in the given span of moments. */
  lastWriteTo(address: number | undefined, since: Moment = 0, until: Moment = this.origin): ExecutionPoint | undefined {
    if (address === undefined) return undefined;
    const word = { start: address, end: address + this.target.info.pointerSize };
    return this.findLast(
      (found) =>
        this.watchWrites([word], (core, { pc }) => {
          if (this.target.machine.moment <= until) found(this.justBefore(core, pc));
        }),
      since,
    );
  }

  /** The latest point at which a core was about to execute one of the addresses, and that `accepts` agrees to. */
  lastVisit(
    addresses: readonly number[],
    accepts: (point: ExecutionPoint) => boolean,
    since?: Moment,
    until?: Moment,
  ): ExecutionPoint | undefined {
    return this.findLast(
      (found) => {
        const probes = addresses.map((address) =>
          this.target.machine.onExecute(address, (core) => {
            const point = this.here(core);
            if (accepts(point)) found(point);
            return false;
          }),
        );
        return allOf(probes);
      },
      since,
      until,
    );
  }

  /** The step after which something holds, found by halving. Undefined unless it holds at the origin, and not at `since`. */
  stepThatMakes(holds: () => boolean, since: Moment = this.earliestBefore(this.origin)): ExecutionPoint | undefined {
    const { cores } = this.target.machine;
    const holdsAt = (moment: Moment): boolean => this.goTo(moment) && holds();
    let [before, after] = [since, this.origin];
    if (since < this.history.first || !holdsAt(after) || holdsAt(before)) return undefined;
    while (after - before > 1) {
      const middle = Math.floor((before + after) / 2);
      if (holdsAt(middle)) after = middle;
      else before = middle;
    }
    this.goTo(after);
    const steps = cores.map((core) => core.steps);
    this.goTo(before);
    const core = cores.find(({ id, steps: own }) => own !== steps[id]);
    return core && this.here(core);
  }

  /** Whether `findLast` searches as far back as this. */
  reaches(moment: Moment, until: Moment = this.origin): boolean {
    return moment >= this.earliestBefore(until);
  }

  watchWrites(ranges: readonly AddressRange[], listener: (core: Core, access: MemoryAccess) => void): Dispose {
    const probes = ranges.map(({ start, end }) =>
      this.target.machine.onAccess({ address: start, size: end - start, read: false, write: true }, (core, access) => {
        listener(core, access);
        return false;
      }),
    );
    return allOf(probes);
  }

  /** The core's frames outside the library, innermost first. */
  userFrames(core: number): Frame[] {
    return coreFrames(this.target, core, MAX_FRAMES).filter(
      ({ position, function: routine }) => !routine?.isArtificial && !this.isLibraryFile(position),
    );
  }

  isInLibrary({ entry, isArtificial }: FunctionInfo): boolean {
    return isArtificial || this.isLibraryFile(this.target.info.lineAt(entry)?.position);
  }

  /** Makes the finding by looking up the draft's source lines, and takes the machine back to the origin. */
  conclude(draft: DraftFinding | undefined): Finding | undefined {
    const finding = draft && this.findingOf(draft);
    if (this.hasLeftOrigin) finish(this.history.seek(this.origin));
    return finding;
  }

  private findingOf({
    kind,
    severity = "error",
    message,
    advice,
    at,
    cause,
    race,
    fatal = false,
  }: DraftFinding): Finding {
    const { core, thread, pc } = at;
    const moment = at.moment < this.history.first ? this.origin : at.moment;
    const position = this.positionOf(at);
    const earlier = cause && {
      message: asSentence(cause.message),
      pc: cause.at.pc,
      moment: cause.at.moment,
      position: this.positionOf(cause.at),
    };
    return {
      kind,
      severity,
      message: asSentence(message),
      advice,
      core,
      thread,
      moment,
      pc,
      position,
      cause: earlier,
      functions: [at, cause?.at].map((point) => point && this.frameOf(point)?.name),
      race,
      fatal,
    };
  }

  private positionOf(point: ExecutionPoint): SourcePosition | undefined {
    return point.position ?? this.frameOf(point)?.position ?? this.target.info.lineAt(point.pc)?.position;
  }

  private frameOf(point: ExecutionPoint): Frame | undefined {
    const frames = point.position ? [] : this.framesAt(point);
    return point.pickFrame?.(frames) ?? frames.at(0);
  }

  private isLibraryFile(position: SourcePosition | undefined): boolean {
    const library = this.libraryFolder();
    return library !== undefined && position !== undefined && isInside(library, position.file);
  }

  private earliestBefore(until: Moment): Moment {
    return Math.max(this.history.first, until - MAX_SEARCH_STEPS);
  }

  /** Executes every step up to `end`, so that probes see them. `goTo` may skip ahead to a checkpoint. */
  private replayUntil(end: Moment): void {
    let canRun = true;
    while (canRun && this.target.machine.moment < end) {
      const { kind } = this.history.run({ untilMoment: end });
      canRun = kind === "limit" || kind === "probe";
    }
  }

  /**
   * The threads' names and the blame rules are read before going back in time, as the model knows less at earlier
   * moments.
   */
  private leaveOrigin(): void {
    this.names();
    this.blameRules();
    this.hasLeftOrigin = true;
  }
}

/** Capitalises only our own words for a subject. Names and the kernel's own messages keep their spelling. */
function asSentence(message: string): string {
  return message.replace(
    /^(the boot code|a thread|an interrupt handler|core \d)/,
    (words) => words[0].toUpperCase() + words.slice(1),
  );
}
