/** Follows each core from stack to stack. `stackLoaded` runs at every switch, so its usual path is kept short. */
import type { Core, Dispose } from "../../../machine/types";
import type { Target } from "../../basics/target";
import { operandAddress } from "../../basics/instructions";
import type { SwitchSite, SwitchSites } from "../../basics/switch-sites";
import { Listeners, OptionalProbes } from "../probes";
import type { Switch } from "../types";
import { type BootStack, BootStacks } from "./boot-stacks";
import { localsOn } from "./census";
import { type Load, ownerOf, threadEntered } from "./destination";
import { isOnStackOf, NO_CORE, type RegistryState, type ThreadRecord, type ThreadRegistry } from "./registry";
import { isNear } from "./stack-bounds";
import { StackGrowth } from "./stack-growth";

/** A switch, with what the checks need to judge it. */
export interface Handover extends Switch {
  readonly oldSp: number;
  readonly newSp: number;
  /** The word that the new stack pointer came from. */
  readonly slot: number | undefined;
  /** The threads whose stacks the core was on, and is on now. */
  readonly left: ThreadRecord | undefined;
  readonly entered: ThreadRecord | undefined;
  /** The thread that `slot` belongs to: `entered`, unless the slot held some other stack's pointer. */
  readonly owner: ThreadRecord | undefined;
  /** The stack pointer that `entered` should have come back with. */
  readonly expectedSp: number;
  /** A core that was still running `entered`, or `NO_CORE`. */
  readonly otherCore: number;
}

export interface TrackerState {
  readonly registry: RegistryState;
  readonly running: readonly (number | undefined)[];
  readonly bootStacks: readonly (BootStack | undefined)[];
  readonly interrupts: readonly number[];
  readonly switches: number;
  readonly threadSwitches: number;
  readonly attentiveUntil: number;
}

/** By then every core that will run threads has left `main`. */
const SWITCHES_WITH_LOCALS = 32;

const FIRST_SWITCHES = 16_384;
export const PERIOD = 65_536;
const SWITCHES_PER_PERIOD = 256;

export class ThreadTracker {
  readonly switched = new Listeners<Switch>();
  /** Only the switches that deserve a closer look: all unusual ones, and all while `isAttentive`. */
  readonly handedOver = new Listeners<Handover>();
  readonly boot: BootStacks;
  readonly growth: StackGrowth;
  /** By core. */
  readonly running: (ThreadRecord | undefined)[];
  interrupts: number[];
  switches = 0;
  /** Those to a thread, but for each core's first. */
  threadSwitches = 0;
  /** It stays when the run goes back: the code is the same at all moments. */
  latestSite: SwitchSite | undefined;

  private attentiveUntil = FIRST_SWITCHES;
  /** Parked threads by their stack pointers, for routines that get the new one as a value. */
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
      this.interrupts[core.id]++;
      return false;
    });
    this.entryProbes = new OptionalProbes(() => sites.handWritten().map(({ entry }) => this.noteLocalsAt(entry)));
    this.entryProbes.want(true);
  }

  /**
   * A fast kernel switches in less time than it takes to judge a switch. So all are judged only at first, where nearly
   * every mistake shows, after a thread has started or ended, and for a while in each period. That depends on the run
   * alone, so the debugger repeats what a race search has found.
   */
  get isAttentive(): boolean {
    return this.switches < this.attentiveUntil || this.switches % PERIOD < SWITCHES_PER_PERIOD;
  }

  attend(): void {
    this.attentiveUntil = Math.max(this.attentiveUntil, this.switches + SWITCHES_PER_PERIOD);
  }

  /** Whether a parked thread's slot leads back to where it left. */
  isSaved({ slot, sp }: ThreadRecord): boolean {
    return slot === 0 || isNear(this.registry.objects.read(slot), sp);
  }

  save(): TrackerState {
    return {
      registry: this.registry.save(),
      running: this.running.map((record) => record?.id),
      bootStacks: this.boot.save(),
      interrupts: [...this.interrupts],
      switches: this.switches,
      threadSwitches: this.threadSwitches,
      attentiveUntil: this.attentiveUntil,
    };
  }

  restore(state: TrackerState): void {
    this.registry.restore(state.registry);
    state.running.forEach((id, core) => (this.running[core] = id === undefined ? undefined : this.registry.get(id)));
    this.boot.restore(state.bootStacks);
    this.interrupts = [...state.interrupts];
    this.switches = state.switches;
    this.threadSwitches = state.threadSwitches;
    this.attentiveUntil = state.attentiveUntil;
    this.bySp.clear();
    this.entryProbes.want(this.switches < SWITCHES_WITH_LOCALS);
    this.growth.setAllLimits();
  }

  /** At its entry a routine has not yet destroyed the registers that the frames below it need. */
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
    if (!site) return this.stayed(core);
    const newSp = core.sp;
    // Compiled code drops a variable-length array in this way.
    if (!site.isCertain && !site.slot && this.isOnOwnStack(core.id, newSp)) return false;
    const slot = site.slot && operandAddress(site.slot, core, oldSp);
    const known = slot === undefined ? this.takeBySp(newSp) : this.registry.withSlot(slot);
    const current = this.running[core.id];
    if (!known || known.turns === 0 || known.sp !== newSp)
      return this.loadedUnexpectedly({ core, site, oldSp, slot }, known);
    const isRoutine = known.core === NO_CORE && current !== undefined && !known.isEnding && !current.isEnding;
    if (isRoutine && !this.isAttentive) return this.switched.emit(this.move(core, site, oldSp, known));
    return this.handOver({ core, site, oldSp, slot }, known, known);
  }

  private loadedUnexpectedly(load: Load, known: ThreadRecord | undefined): boolean {
    const { core, site } = load;
    const owner = ownerOf(this.registry, this.boot, load, known);
    if (!owner && !site.isCertain && !this.boot.wasLeftAt(core.sp)) return this.stayed(core);
    return this.handOver(load, owner, threadEntered(this.registry, load, owner, this.running[core.id]));
  }

  private siteAt(core: Core, pc: number): SwitchSite | undefined {
    return core.bits === this.target.info.pointerSize * 8 ? this.sites.at(pc) : undefined;
  }

  private takeBySp(sp: number): ThreadRecord | undefined {
    const record = this.bySp.get(sp);
    this.bySp.delete(sp);
    return record ?? this.registry.onStack(sp);
  }

  private handOver(
    { core, site, oldSp, slot }: Load,
    owner: ThreadRecord | undefined,
    entered: ThreadRecord | undefined,
  ): boolean {
    const left = this.running[core.id];
    const otherCore = entered ? entered.core : NO_CORE;
    const expectedSp = entered ? entered.sp : 0;
    if (entered?.turns === 0) this.attend();
    const event = this.move(core, site, oldSp, entered);
    // Spreading `event` would take longer than all the rest.
    const stops = this.handedOver.emit({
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
    // A routine may publish the saved context before it leaves the stack, so another core may have it already.
    if (left?.core === id) {
      left.core = NO_CORE;
      left.sp = oldSp;
      left.leftAt = moment;
      left.leftBy = site;
      if (!site.slot) this.bySp.set(oldSp, left);
    } else if (!left) {
      this.boot.leave(id, oldSp);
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

  /** A load that is no switch: a boot stack's set-up, or a trip to a handler's stack and back. */
  private stayed({ id, bits, sp }: Core): boolean {
    const isBooting = bits !== 16 && !this.running[id] && !this.boot.hasLeft(id) && this.interrupts[id] === 0;
    if (isBooting && !this.boot.holds(id, sp)) {
      this.boot.setUp(id, sp);
      this.growth.setAllLimits();
    }
    return false;
  }

  private isOnOwnStack(core: number, sp: number): boolean {
    const current = this.running[core];
    return current ? isOnStackOf(current, sp) : this.boot.holds(core, sp);
  }
}
