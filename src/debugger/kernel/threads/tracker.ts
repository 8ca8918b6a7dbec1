/** Follows each core from stack to stack. `stackLoaded` runs at every switch, so its usual path is kept short. */
import type { Core, Dispose } from "../../../machine/types";
import { instructionAt } from "../../basics/decoder";
import { operandAddress } from "../../basics/instructions";
import { isSameStackPointer } from "../../basics/pointers";
import { Listeners, OptionalProbes } from "../../basics/probes";
import type { SwitchSite, SwitchSites } from "../../basics/switch-sites";
import type { Target } from "../../basics/target";
import { type BootStack, type InspectedSwitch, INSPECTION_PERIOD, NO_CORE, type Switch } from "../types";
import { BootStacks } from "./boot-stacks";
import { localsOn } from "./memory-scan";
import { isOnStackOf, type RegistryState, type ThreadRecord, type ThreadRegistry } from "./registry";
import { StackGrowth } from "./stack-growth";

export interface TrackerState {
  readonly registry: RegistryState;
  readonly running: readonly (number | undefined)[];
  readonly bootStacks: readonly (BootStack | undefined)[];
  readonly interrupts: readonly number[];
  readonly switches: number;
  readonly threadSwitches: number;
  readonly firstSwitchAt: number;
  readonly stacksSetUp: number;
  readonly inspectsAllUntil: number;
  readonly inRealMode: number;
}

interface Load {
  readonly core: Core;
  readonly site: SwitchSite;
  readonly oldSp: number;
  /** The word that the new stack pointer came from. */
  readonly slot: number | undefined;
}

/** A kernel that has gone astray could otherwise add a thread at each load of the stack pointer. */
const MAX_ANONYMOUS_THREADS = 1024;

/** After this many switches, every core that will run threads has left `main`. */
const SWITCHES_WITH_LOCALS = 32;

const FIRST_SWITCHES = 16_384;
const SWITCHES_PER_PERIOD = 256;

export class ThreadTracker {
  readonly switched = new Listeners<Switch>();
  /** Hears all unusual switches, and the ordinary ones while `isInspectingAll`. */
  readonly inspected = new Listeners<InspectedSwitch>();
  readonly boot: BootStacks;
  readonly growth: StackGrowth;
  /** By core. */
  readonly running: (ThreadRecord | undefined)[];
  interrupts: number[];
  switches = 0;
  /** Counts the switches to a thread, except each core's first. */
  threadSwitches = 0;
  firstSwitchAt = 0;
  stacksSetUp = 0;
  /** It is not restored when the run goes back, as the code is the same at all moments. */
  latestSite: SwitchSite | undefined;

  private inspectsAllUntil = FIRST_SWITCHES;
  /** A bit for each core that has left its stack for real mode, as a call of the BIOS does. */
  private inRealMode = 0;
  /**
   * Parked threads by their stack pointers. This serves routines that are passed the new stack pointer, and not its
   * slot.
   */
  private readonly bySp = new Map<number, ThreadRecord>();
  private readonly entryProbes: OptionalProbes;

  constructor(
    private readonly target: Target,
    private readonly sites: SwitchSites,
    readonly registry: ThreadRegistry,
  ) {
    const { machine } = target;
    this.running = machine.cores.map(() => undefined);
    this.boot = new BootStacks(registry.stacks);
    this.growth = new StackGrowth(target, this.running, this.boot);
    this.interrupts = machine.cores.map(() => 0);
    machine.onStackLoad((core, oldSp, pc) => this.stackLoaded(core, oldSp, pc));
    machine.onInterrupt((core) => {
      if (core.bits === 16) this.noteRealMode(core.id);
      else this.interrupts[core.id]++;
      return false;
    });
    this.entryProbes = new OptionalProbes(() => sites.handWritten().map(({ entry }) => this.noteLocalsAt(entry)));
    this.entryProbes.want(true);
  }

  /**
   * Inspecting a switch takes longer than a fast kernel needs to make one. So ordinary switches are inspected only at
   * the start of the run, where nearly every mistake shows, after a thread has started or ended, and for a while in
   * each period. This depends on the run alone, so the debugger repeats what a race search has found.
   */
  get isInspectingAll(): boolean {
    return this.switches < this.inspectsAllUntil || this.switches % INSPECTION_PERIOD < SWITCHES_PER_PERIOD;
  }

  inspectNextSwitches(): void {
    this.inspectsAllUntil = Math.max(this.inspectsAllUntil, this.switches + SWITCHES_PER_PERIOD);
  }

  save(): TrackerState {
    return {
      registry: this.registry.save(),
      running: this.running.map((record) => record?.id),
      bootStacks: this.boot.save(),
      interrupts: [...this.interrupts],
      switches: this.switches,
      threadSwitches: this.threadSwitches,
      firstSwitchAt: this.firstSwitchAt,
      stacksSetUp: this.stacksSetUp,
      inspectsAllUntil: this.inspectsAllUntil,
      inRealMode: this.inRealMode,
    };
  }

  restore(state: TrackerState): void {
    this.registry.restore(state.registry);
    state.running.forEach((id, core) => (this.running[core] = id === undefined ? undefined : this.registry.get(id)));
    this.boot.restore(state.bootStacks);
    this.interrupts = [...state.interrupts];
    this.switches = state.switches;
    this.threadSwitches = state.threadSwitches;
    this.firstSwitchAt = state.firstSwitchAt;
    this.stacksSetUp = state.stacksSetUp;
    this.inspectsAllUntil = state.inspectsAllUntil;
    this.inRealMode = state.inRealMode;
    this.bySp.clear();
    this.entryProbes.want(this.switches < SWITCHES_WITH_LOCALS);
    this.growth.setAllLimits();
  }

  /**
   * Reads the boot code's local variables at a switch routine's entry, before it changes the registers that unwinding
   * needs.
   */
  private noteLocalsAt(entry: number): Dispose {
    return this.target.machine.onExecute(entry, (core) => {
      if (!this.boot.hasLeft(core.id))
        this.registry.locals = [...this.registry.locals, ...localsOn(this.target, core.id)];
      return false;
    });
  }

  private stackLoaded(core: Core, oldSp: number, pc: number): boolean {
    const { latestSite } = this;
    const site = latestSite?.pc === pc ? latestSite : this.siteAt(core, pc);
    if (!site) return this.noteLoadWithoutSwitch(core);
    const newSp = core.sp;
    if (this.inRealMode !== 0 && this.returnsFromRealMode(core, site)) return this.noteLoadWithoutSwitch(core);
    if (site.mayStay && this.isOnOwnStack(core.id, newSp)) return false;
    const slot = site.slot && operandAddress(site.slot, core, oldSp);
    const known = slot === undefined ? this.takeBySp(newSp) : this.registry.withSlot(slot);
    const current = this.running[core.id];
    if (!known || known.turns === 0 || known.sp !== newSp)
      return this.loadedUnexpectedly({ core, site, oldSp, slot }, known);
    const isOrdinary = known.core === NO_CORE && current !== undefined && !known.isEnding && !current.isEnding;
    if (isOrdinary && !this.isInspectingAll) return this.switched.emit(this.move(core, site, oldSp, known));
    return this.inspect({ core, site, oldSp, slot }, known, known);
  }

  private loadedUnexpectedly(load: Load, known: ThreadRecord | undefined): boolean {
    const { core, site } = load;
    const owner = ownerOf(this.registry, this.boot, load, known);
    if (site.borrowsStack && owner?.turns !== 0 && this.boot.of(core.id)) return false;
    if (!owner && !site.isCertain && !this.boot.wasLeftAt(core.sp)) return this.noteLoadWithoutSwitch(core);
    return this.inspect(load, owner, threadEntered(this.registry, load, owner, this.running[core.id]));
  }

  private noteRealMode(core: number): void {
    // A core that is only starting has no stack to come back to.
    if (this.running[core] ?? this.boot.of(core)) this.inRealMode |= 1 << core;
  }

  private returnsFromRealMode({ id, sp }: Core, site: SwitchSite): boolean {
    if (!(this.inRealMode & (1 << id))) return false;
    this.inRealMode &= ~(1 << id);
    return this.isOnOwnStack(id, sp) || (!site.slot && instructionAt(this.target, site.pc).reads !== undefined);
  }

  private siteAt(core: Core, pc: number): SwitchSite | undefined {
    return core.bits === this.target.info.pointerSize * 8 ? this.sites.at(pc) : undefined;
  }

  private takeBySp(sp: number): ThreadRecord | undefined {
    const record = this.bySp.get(sp);
    this.bySp.delete(sp);
    return record ?? this.registry.onStack(sp);
  }

  private inspect(
    { core, site, oldSp, slot }: Load,
    owner: ThreadRecord | undefined,
    entered: ThreadRecord | undefined,
  ): boolean {
    const left = this.running[core.id];
    const otherCore = entered ? entered.core : NO_CORE;
    const expectedSp = entered ? entered.sp : 0;
    if (entered?.turns === 0) this.inspectNextSwitches();
    const event = this.move(core, site, oldSp, entered);
    // The members are copied one by one, as `...event` would take longer than all the rest of this method.
    const stops = this.inspected.emit({
      moment: event.moment, pc: event.pc, core: event.core, from: event.from, to: event.to,
      oldSp, newSp: core.sp, slot, left, entered, owner, expectedSp, otherCore,
    }); // prettier-ignore
    return this.switched.emit(event) || stops;
  }

  private move(core: Core, site: SwitchSite, oldSp: number, entered: ThreadRecord | undefined): Switch {
    const { moment } = this.target.machine;
    const { id } = core;
    const left = this.running[id];
    const hadThread = left !== undefined || this.boot.hasLeft(id);
    // A routine may release its lock before it leaves the old stack, so another core may be running the thread already.
    if (left?.core === id) {
      left.core = NO_CORE;
      left.sp = oldSp;
      left.leftAt = moment;
      left.leftBy = site;
      if (!site.slot) this.bySp.set(oldSp, left);
    } else if (!left) {
      this.boot.leave(id, oldSp);
      this.firstSwitchAt ||= moment;
    }
    if (entered) {
      entered.core = id;
      entered.turns++;
      entered.enteredAt = moment;
      if (hadThread && left !== entered) this.threadSwitches++;
    }
    this.running[id] = entered;
    this.latestSite = site;
    core.stackLimit = entered ? entered.lowestSp : this.growth.limitOf(id);
    if (++this.switches === SWITCHES_WITH_LOCALS) this.entryProbes.want(false);
    return { moment, pc: site.pc, core: id, from: left?.id, to: entered?.id };
  }

  /** Handles a load that is no switch: it sets up a boot stack, or moves to a handler's stack or back. */
  private noteLoadWithoutSwitch({ id, bits, sp }: Core): boolean {
    if (bits === 16) this.noteRealMode(id);
    const isBooting = bits !== 16 && !this.running[id] && !this.boot.hasLeft(id) && this.interrupts[id] === 0;
    if (isBooting && !this.boot.holds(id, sp)) {
      this.boot.setUp(id, sp);
      this.stacksSetUp++;
      this.growth.setAllLimits();
    }
    return false;
  }

  private isOnOwnStack(core: number, sp: number): boolean {
    const current = this.running[core];
    return current ? isOnStackOf(current, sp) : this.boot.holds(core, sp);
  }
}

/**
 * Finds the thread that the slot belongs to, and records it if it is new. `known` is the one on record for that slot.
 */
function ownerOf(
  registry: ThreadRegistry,
  boot: BootStacks,
  { core, site, oldSp, slot }: Load,
  known: ThreadRecord | undefined,
): ThreadRecord | undefined {
  const { sp } = core;
  const isNull = (): boolean => slot !== undefined && registry.isSlotOfNull(slot);
  if (isNull()) return undefined;
  const isBackToBoot = boot.wasLeftAt(sp);
  const isInUse = isBackToBoot || isSameStackPointer(sp, oldSp);
  if (known) {
    const isResumed = known.turns > 0 && (known.core !== NO_CORE || isSameStackPointer(known.sp, sp));
    const isPrepared = !isInUse && !isResumed && registry.threadClasses.isPreparedStack(sp);
    if (!isPrepared && (known.turns > 0 || isInUse)) return known;
  }
  // An object that holds the boot code's context, such as a scheduler that runs between threads, must not be learned as
  // a thread class.
  const mayLearn = !isBackToBoot && !(site.borrowsStack && boot.hasLeft(core.id));
  const identified = registry.identify(core, oldSp, slot, mayLearn);
  // `identify` may have learned a thread class, and with it the slot of a null thread, so that is tested again.
  if (identified || isInUse || isNull()) return identified;

  const hasRunThere = known ? undefined : registry.onStack(sp);
  if (hasRunThere?.turns) return hasRunThere;
  const isPlausible =
    site.isCertain || (slot !== undefined && !site.borrowsStack && registry.threadClasses.isPreparedStack(sp));
  return isPlausible && registry.count < MAX_ANONYMOUS_THREADS ? registry.addAnonymous(slot, sp) : undefined;
}

/** The thread whose stack the core is on now. In a broken kernel this need not be the slot's owner. */
function threadEntered(
  registry: ThreadRegistry,
  { core: { sp }, oldSp }: Load,
  owner: ThreadRecord | undefined,
  current: ThreadRecord | undefined,
): ThreadRecord | undefined {
  if (isSameStackPointer(sp, oldSp)) return current;
  if (!owner || (owner.turns > 0 ? isOnStackOf(owner, sp) : registry.threadClasses.isPreparedStack(sp))) return owner;
  return registry.all.find((record) => record.turns > 0 && isSameStackPointer(record.sp, sp)) ?? owner;
}
