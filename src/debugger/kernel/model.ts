import type { Dispose } from "../../machine/types";
import type { Target } from "../basics/target";
import type { Frame } from "../stack/types";
import { type SwitchSite, SwitchSites } from "../basics/switch-sites";
import { ThreadNames } from "./names";
import { Objects } from "./objects/objects";
import { Endings, type EndingsState } from "./scheduler/endings";
import { SchedulerModel, type SchedulerState } from "./scheduler/scheduler-model";
import { readState, surveyThreads } from "./state";
import { framesOfParked } from "./threads/parked";
import { NO_CORE, type ThreadRecord, ThreadRegistry } from "./threads/registry";
import { ThreadClasses } from "./threads/thread-classes";
import { ThreadTracker, type TrackerState } from "./threads/tracker";
import type { KernelHints, KernelModel, KernelState, Switch, ThreadState } from "./types";

interface ModelState {
  readonly tracker: TrackerState;
  readonly scheduler: SchedulerState;
  readonly endings: EndingsState;
}

export class Model implements KernelModel {
  readonly sites: SwitchSites;
  readonly tracker: ThreadTracker;
  readonly scheduler: SchedulerModel;
  readonly endings: Endings;
  readonly names: ThreadNames;

  /** Threads that only a look at memory shows; kept so that asking for the frames of each takes one look. */
  private unrecorded: { readonly moment: number; readonly records: readonly ThreadRecord[] } | undefined;

  constructor(
    readonly target: Target,
    readonly hints: KernelHints,
  ) {
    const objects = new Objects(target);
    const named = hints.threadClass === undefined ? undefined : target.info.findType(hints.threadClass);
    const classes = new ThreadClasses(target, objects, named?.kind === "struct" ? named : undefined);
    this.sites = new SwitchSites(target);
    this.tracker = new ThreadTracker(target, this.sites, new ThreadRegistry(target, objects, classes));
    this.scheduler = new SchedulerModel(target, this.tracker, hints);
    this.endings = new Endings(target, this.tracker, this.scheduler);
    this.names = new ThreadNames(target, objects, this.scheduler);
  }

  get switches(): number {
    return this.tracker.switches;
  }

  state(): KernelState {
    return readState(this);
  }

  stateOf(thread: number): ThreadState | undefined {
    const record = this.tracker.registry.get(thread);
    if (!record) return undefined;
    if (record.core !== NO_CORE) return "running";
    return this.endings.hasEnded(record) ? "ended" : record.turns === 0 ? "new" : "parked";
  }

  threadOn(core: number): number | undefined {
    return this.tracker.running[core]?.id;
  }

  parkedFrames(thread: number, limit?: number): Frame[] {
    const record = this.tracker.registry.get(thread) ?? this.findUnrecorded(thread);
    if (!record || record.core !== NO_CORE || (record.turns > 0 && !this.tracker.isSaved(record))) return [];
    const site = record.leftBy ?? this.anySite();
    return site ? framesOfParked(this.target, site, record, limit) : [];
  }

  isInSwitch(pc: number): boolean {
    return this.sites.isInSwitch(pc);
  }

  onSwitch(probe: (event: Switch) => boolean): Dispose {
    return this.tracker.switched.add(probe);
  }

  save(): ModelState {
    return { tracker: this.tracker.save(), scheduler: this.scheduler.save(), endings: this.endings.save() };
  }

  restore(state: unknown): void {
    const { tracker, scheduler, endings } = state as ModelState;
    this.tracker.restore(tracker);
    this.scheduler.restore(scheduler);
    this.endings.restore(endings);
    this.unrecorded = undefined;
  }

  settle(): void {
    this.unrecorded = undefined;
  }

  private findUnrecorded(thread: number): ThreadRecord | undefined {
    const { moment } = this.target.machine;
    if (this.unrecorded?.moment !== moment) this.unrecorded = { moment, records: surveyThreads(this).records };
    return this.unrecorded.records.find(({ id }) => id === thread);
  }

  /** For a thread that has not run: preferably a routine that switches between threads, as one that starts may do less. */
  private anySite(): SwitchSite | undefined {
    const routines = this.sites.handWritten();
    const saves = routines.find(({ entry, site }) => site.restoreStart !== entry);
    return this.tracker.latestSite ?? (saves ?? routines.at(0))?.site;
  }
}
