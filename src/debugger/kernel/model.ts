import type { Dispose, Trial } from "../../machine/types";
import { type SwitchSite, SwitchSites } from "../basics/switch-sites";
import type { Target } from "../basics/target";
import type { Frame } from "../stack/types";
import { asPart, Objects, partsAt } from "./objects/objects";
import { isObject, nameOf, type ObjectPlace, type Place } from "./objects/walk";
import { Endings, type EndingsState } from "./scheduler/endings";
import { SchedulerModel, type SchedulerState } from "./scheduler/scheduler-model";
import { findAllThreads, readState } from "./state";
import { takeSurvey } from "./survey";
import { ThreadNames } from "./thread-names";
import { framesOfParked, runPastLoad } from "./threads/parked";
import { type ThreadRecord, ThreadRegistry } from "./threads/registry";
import { ThreadClasses } from "./threads/thread-classes";
import { ThreadTracker, type TrackerState } from "./threads/tracker";
import {
  type Ending,
  type GuestObject,
  type InspectedSwitch,
  type KernelHints,
  type KernelModel,
  type KernelState,
  type KnownBootStacks,
  type KnownThread,
  NO_CORE,
  type Overflow,
  type Survey,
  type Switch,
  type ThreadState,
} from "./types";

interface ModelState {
  readonly tracker: TrackerState;
  readonly scheduler: SchedulerState;
  readonly endings: EndingsState;
}

export class Model implements KernelModel {
  readonly tracker: ThreadTracker;
  readonly threads: ThreadRegistry;
  readonly bootStacks: KnownBootStacks;
  readonly scheduler: SchedulerModel;
  readonly endings: Endings;
  readonly names: ThreadNames;
  private readonly sites: SwitchSites;

  /**
   * Threads that no switch has shown yet, but a scan of memory has. They are kept so that a stop needs only one scan.
   */
  private unrecorded: { readonly moment: number; readonly records: readonly ThreadRecord[] } | undefined;

  constructor(
    readonly target: Target,
    readonly hints: KernelHints,
  ) {
    const objects = new Objects(target);
    const named = hints.threadClass === undefined ? undefined : target.info.findType(hints.threadClass);
    const classes = new ThreadClasses(target, objects, named?.kind === "struct" ? named : undefined);
    this.sites = new SwitchSites(target);
    this.threads = new ThreadRegistry(target, objects, classes);
    this.tracker = new ThreadTracker(target, this.sites, this.threads);
    this.bootStacks = this.tracker.boot;
    this.scheduler = new SchedulerModel(target, this.tracker, hints);
    this.endings = new Endings(target, this.tracker, this.scheduler);
    this.names = new ThreadNames(target, objects, this.scheduler);
  }

  get switches(): number {
    return this.tracker.switches;
  }

  get threadSwitches(): number {
    return this.tracker.threadSwitches;
  }

  get firstSwitchAt(): number {
    return this.tracker.firstSwitchAt;
  }

  get stacksSetUp(): number {
    return this.tracker.stacksSetUp;
  }

  interruptsOn(core: number): number {
    return this.tracker.interrupts[core];
  }

  state(): KernelState {
    return readState(this);
  }

  survey(): Survey {
    return takeSurvey(this);
  }

  stateOf(thread: number): ThreadState | undefined {
    const record = this.threads.get(thread);
    if (!record) return undefined;
    if (record.core !== NO_CORE) return "running";
    return this.endings.hasEnded(record) ? "ended" : record.turns === 0 ? "new" : "parked";
  }

  threadOn(core: number): number | undefined {
    return this.tracker.running[core]?.id;
  }

  runningOn(core: number): KnownThread | undefined {
    return this.tracker.running[core];
  }

  parkedFrames(thread: number, limit?: number): Frame[] {
    const record = this.threads.get(thread) ?? this.findUnrecorded(thread);
    if (!record || record.core !== NO_CORE || (record.turns > 0 && !this.threads.isSaved(record))) return [];
    const site = record.leftBy ?? this.anySite();
    return site ? framesOfParked(this.target, site, record, limit) : [];
  }

  isInSwitch(pc: number): boolean {
    return this.sites.isInSwitch(pc);
  }

  isSwitchSite(pc: number): boolean {
    return this.sites.at(pc) !== undefined;
  }

  handWrittenSwitches(): { entry: number; sitePc: number }[] {
    return this.sites.handWritten().map(({ entry, site }) => ({ entry, sitePc: site.pc }));
  }

  enterAt(sitePc: number, trial: Trial, thread: KnownThread): boolean {
    const site = this.sites.at(sitePc);
    return site !== undefined && runPastLoad(this.target, trial, site, thread);
  }

  objectAt(address: number): { name: string; size: number } | undefined {
    const innermost = this.innermostAt(address);
    return innermost && { name: nameOf(innermost), size: innermost.type.size };
  }

  objectAround(address: number): GuestObject | undefined {
    let place: Place | undefined = this.innermostAt(address);
    const hasMethods = ({ type }: ObjectPlace): boolean =>
      type.hasVtable && (type.language !== "typescript" || type.bases.length > 0);
    while (place && !(isObject(place) && hasMethods(place))) place = place.parent;
    return place && isObject(place) ? place : undefined;
  }

  nameOfWordAt(address: number): string | undefined {
    const object = this.innermostAt(address);
    const parts = object
      ? partsAt(asPart(object, nameOf(object)), address)
      : this.threads.objects.globalPartsAt(address);
    return parts.at(-1)?.name;
  }

  nameOfMemberAt(address: number, likelyOwner: GuestObject | undefined): string | undefined {
    const owner =
      likelyOwner && holds(likelyOwner, address) ? likelyOwner : this.threads.objects.containing(address, () => true);
    return owner && partsAt(asPart(owner), address).at(-1)?.name;
  }

  unconstructedObjectAt(address: number): string | undefined {
    const { objects } = this.threads;
    const whole = objects.globalPartsAt(address).find(({ type }) => type.kind === "struct" && type.hasVtable);
    return whole && objects.read(whole.start) === 0 ? whole.name : undefined;
  }

  isInBootVariable(address: number): boolean {
    return this.threads.locals.some(({ start, end }) => start <= address && address < end);
  }

  onSwitch(probe: (event: Switch) => boolean): Dispose {
    return this.tracker.switched.add(probe);
  }

  onInspectedSwitch(probe: (event: InspectedSwitch) => boolean): Dispose {
    return this.tracker.inspected.add(probe);
  }

  onStackOverflow(probe: (overflow: Overflow) => boolean): Dispose {
    return this.tracker.growth.overflowed.add(probe);
  }

  onEnding(probe: (ending: Ending) => boolean): Dispose {
    return this.endings.ended.add(probe);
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

  private innermostAt(address: number): ObjectPlace | undefined {
    const holders = this.threads
      .scan()
      .places.filter(isObject)
      .filter((place) => holds(place, address));
    return holders.sort((a, b) => a.type.size - b.type.size).at(0);
  }

  private findUnrecorded(thread: number): ThreadRecord | undefined {
    const { moment } = this.target.machine;
    if (this.unrecorded?.moment !== moment) this.unrecorded = { moment, records: findAllThreads(this).records };
    return this.unrecorded.records.find(({ id }) => id === thread);
  }

  /**
   * Picks a switch site for a thread that has not run. A routine that also saves is better, as one that only starts a
   * thread may restore less.
   */
  private anySite(): SwitchSite | undefined {
    const routines = this.sites.handWritten();
    const saves = routines.find(({ entry, site }) => site.restoreStart !== entry);
    return this.tracker.latestSite ?? (saves ?? routines.at(0))?.site;
  }
}

function holds(whole: Pick<Place, "address" | "type">, address: number): boolean {
  return whole.address <= address && address < whole.address + whole.type.size;
}
