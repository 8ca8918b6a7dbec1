/** Records what happened when. Unlike other observers it keeps the future when the run goes back. */
import { lazy } from "../../../debuginfo/lazy";
import { FIRST_FREE_VECTOR, type Moment } from "../../../machine/types";
import type { Finding } from "../../checks/types";
import type { Observer } from "../../basics/observer";
import type { Target } from "../../basics/target";
import type { Ending, KernelModel } from "../../kernel/types";
import { Activities, type Activity, type HandlerDepths } from "./activities";
import { Lane, type Span } from "./lane";
import { ThinningList } from "./thinning-list";

export interface Mark {
  moment: Moment;
  core: number;
  kind: "exit" | "kill" | "interrupt" | "finding";
  label: string;
}

export interface TimelineView {
  /** By core. */
  lanes: Span[][];
  activities: Activity[][];
  marks: Mark[];
  /** Ascending pairs of a moment and its machine time. */
  clock: [number, number][];
}

export interface Timeline extends Observer {
  /** About `resolution` spans a lane, and as many marks of each kind. The default range is the whole run. */
  view(range: { start?: Moment; end?: Moment; resolution: number }): TimelineView;
  addFinding(finding: Pick<Finding, "moment" | "core" | "message">): void;
  /** A new future begins: forgets all that came after the moment. */
  truncate(moment: Moment): void;
}

/** A core's events. Frequent interrupts are kept apart, so that they crowd out nothing else. */
interface Events {
  /** Their vectors. */
  readonly interrupts: ThinningList<number>;
  readonly endings: ThinningList<Pick<Ending, "kind" | "thread">>;
  /** Their messages. */
  readonly findings: ThinningList<string>;
}

const MAX_EVENTS = 16_384;
const MAX_RESOLUTION = 100_000;
/** Machine time grows evenly, except at port I/O and halts, so few samples of it are needed. */
const CLOCK_SPACING = 2000;
const NMI = 2;

export function createTimeline(target: Target, kernel: KernelModel): Timeline {
  return new Recorder(target, kernel);
}

class Recorder implements Timeline {
  /** What happens up to here is a replay. */
  private recordedUntil: Moment = 0;
  private readonly lanes: Lane[];
  private readonly activities: Activities;
  private readonly events: Events[];
  /** Machine time. */
  private readonly clock = new ThinningList<number>(MAX_EVENTS);
  private timeAtEnd = 0;

  constructor(
    private readonly target: Target,
    private readonly kernel: KernelModel,
  ) {
    const { machine } = target;
    const list = <Value>(): ThinningList<Value> => new ThinningList(MAX_EVENTS);
    this.lanes = machine.cores.map(() => new Lane());
    this.activities = new Activities(target, kernel, () => machine.moment > this.recordedUntil);
    this.events = machine.cores.map(() => ({ interrupts: list(), endings: list(), findings: list() }));
    this.clock.add(0, 0);

    kernel.onSwitch(({ moment, core, to }) => {
      if (moment > this.recordedUntil) this.lanes[core].add(moment, to);
      return false;
    });
    machine.onInterrupt((core, vector) => {
      const { moment, time } = machine;
      if (moment <= this.recordedUntil) return false;
      this.events[core.id].interrupts.add(moment, vector);
      this.clock.add(moment, time);
      return false;
    });
    kernel.onEnding(({ kind, thread, core, moment }) => {
      const { endings } = this.events[core];
      const isKnown = endings.at(moment).some((other) => other.thread === thread);
      if (machine.moment >= this.recordedUntil && !isKnown) endings.add(moment, { kind, thread });
      return false;
    });
  }

  view(range: { start?: Moment; end?: Moment; resolution: number }): TimelineView {
    const start = Math.max(0, range.start ?? 0);
    const end = Math.min(this.recordedUntil, range.end ?? Infinity);
    const width = (end - start) / Math.min(MAX_RESOLUTION, Math.max(1, range.resolution));
    const samples = this.clock.sample(start, end, width, 1);
    if ((samples.at(-1)?.[0] ?? 0) < end) samples.push([this.recordedUntil, this.timeAtEnd]);
    return {
      lanes: this.lanes.map((lane) => lane.spans(start, end, width)),
      activities: this.activities.view(start, end, width),
      marks: this.marksIn(start, end, width),
      clock: samples,
    };
  }

  addFinding({ moment, core, message }: Pick<Finding, "moment" | "core" | "message">): void {
    const { findings } = this.events[core];
    if (!findings.at(moment).includes(message)) findings.add(moment, message);
  }

  truncate(moment: Moment): void {
    this.recordedUntil = Math.min(this.recordedUntil, moment);
    for (const lane of this.lanes) lane.truncate(moment);
    this.activities.truncate(moment);
    for (const { interrupts, endings, findings } of this.events) {
      interrupts.truncate(moment);
      // Endings and findings are marked before their instruction, so those at the moment itself go too.
      endings.truncate(moment - 1);
      findings.truncate(moment - 1);
    }
    this.clock.truncate(moment);
    const { machine } = this.target;
    this.timeAtEnd = machine.moment === moment ? machine.time : (this.clock.last?.[1] ?? 0);
  }

  settle(): void {
    const { moment, time } = this.target.machine;
    if (moment <= this.recordedUntil) return;
    this.recordedUntil = moment;
    this.timeAtEnd = time;
    if (moment >= (this.clock.last?.[0] ?? 0) + CLOCK_SPACING) this.clock.add(moment, time);
  }

  save(): HandlerDepths {
    return this.activities.save();
  }

  restore(state: unknown): void {
    this.activities.restore(state as HandlerDepths);
  }

  private marksIn(start: Moment, end: Moment, width: number): Mark[] {
    const names = lazy(() => new Map(this.kernel.state().threads.map(({ id, name }) => [id, name])));
    const marksOf = ({ interrupts, endings, findings }: Events, core: number): Mark[] => [
      ...interrupts
        .sample(start, end, width)
        .map(([moment, vector]): Mark => ({ moment, core, kind: "interrupt", label: labelOf(vector) })),
      ...endings.sample(start, end, width).map(([moment, { kind, thread }]) => {
        const label = `${names().get(thread) ?? "A thread"} ${kind === "exit" ? "exits" : "is killed"}`;
        return { moment, core, kind, label };
      }),
      ...findings.sample(start, end, width).map(([moment, label]): Mark => ({ moment, core, kind: "finding", label })),
    ];
    return this.events.flatMap(marksOf).sort((a, b) => a.moment - b.moment);
  }
}

function labelOf(vector: number): string {
  return vector === NMI
    ? "Non-maskable interrupt"
    : `${vector < FIRST_FREE_VECTOR ? "Exception" : "Interrupt"} ${vector}`;
}
