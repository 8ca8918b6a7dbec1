import { formatAddress } from "../formats/addresses";
import { RATE } from "../formats/rate";
import type { Board } from "./board-types";
import { Chipset, type ChipsetHost } from "./chipset";
import { deliver, type DeliveryHooks } from "./cpu/delivery";
import type { Processor } from "./cpu/processor";
import { TRAIT } from "./emitter/types";
import { Engine } from "./engine";
import { Bus } from "./memory/bus";
import { ObservedMemory } from "./memory/guest-memory";
import { ProbeRegistry } from "./probes";
import { Clock } from "./scheduling/clock";
import { type DetourHost, Detours } from "./scheduling/detours";
import { Pace } from "./scheduling/pace";
import type { Turns } from "./scheduling/turns";
import type { CoreState } from "./state/core";
import { Fatal, Fault, Unsupported, VECTOR } from "./state/faults";
import { EVENT, RUN } from "./state/layout";
import { FLAG } from "./state/rflags";
import type { Store } from "./state/store";
import { disassemble } from "./translator/decoder";
import type { Tiering } from "./translator/regions";
import type { Site } from "./translator/site";
import type { MachineOptions, MachineStop, RunLimits, Shortfall } from "./types";

/** Port I/O is as slow as on hardware, which keeps calibration loops short. */
const PORT_COST = { nanoseconds: 1000, steps: 100 } as const;
const PAUSE_NANOSECONDS = 40;
/** If timers fire this often and wake no core, for example because an end of interrupt is missing, they never will. */
const MAX_EVENTS_WITHOUT_WAKING = 50_000;

/**
 * Runs the cores in slices. A slice is a run of steps of one core in which no timer fires and no turn ends. After each
 * slice, the loop handles what is due. A limit only cuts a slice short, and handling what is due twice has no further
 * effect, so a stop never changes the run.
 */
export class RunLoop implements ChipsetHost, DetourHost {
  moment = 0;
  seed = 0;
  readonly clock = new Clock();
  readonly engine: Engine;
  readonly probes: ProbeRegistry;
  readonly board: Board;
  readonly memory: ObservedMemory;
  readonly detours: Detours;
  readonly pace: Pace;
  readonly keys: NonNullable<MachineOptions["keys"]>;
  private untilTime = Infinity;
  private readonly chipset: Chipset;
  private readonly hooks: DeliveryHooks;

  constructor(
    store: Store,
    { cores, keys = [], rate = RATE.usual }: MachineOptions,
    public turns: Turns,
    tiering: Tiering,
  ) {
    this.keys = keys;
    const bus = new Bus(store);
    this.chipset = new Chipset(store, bus.video, cores, this);
    this.board = this.chipset.board;
    this.engine = new Engine(store, bus, cores, this.chipset, tiering);
    this.probes = new ProbeRegistry(this.engine);
    this.memory = new ObservedMemory(store, this.engine.bus, this.engine.cores);
    this.detours = new Detours(this);
    this.pace = new Pace(rate, this.cores, (pc) => this.engine.code.peek(pc, this.activeCore.mode));
    this.hooks = {
      announce: (exception, position) => this.probes.fireException(exception, position),
      abandon: () => this.engine.abandon(),
    };
    this.engine.onSteps = (steps) => {
      this.moment += steps;
      this.probes.stepId += steps;
      this.turns.state.left -= steps;
      this.clock.countSteps(steps);
    };
  }

  get cores(): readonly CoreState[] {
    return this.engine.cores;
  }

  get activeCore(): CoreState {
    return this.engine.cpu.core;
  }

  get cpu(): Processor {
    return this.engine.cpu;
  }

  now(): number {
    // The board asks while it is being made, before there is an engine.
    this.engine?.countSteps();
    return this.clock.time;
  }

  noteRegisterUse(): void {
    this.turns.state.usedTimers = true;
    this.engine.store.raise(EVENT.reschedule);
  }

  /** A port cannot start or stop a core, so the slice goes on unless an interrupt has come or gone. */
  notePortUse(isTimer: boolean): void {
    const { engine, clock, board } = this;
    const turn = this.turns.state;
    if (isTimer) turn.usedTimers = true;
    turn.left -= PORT_COST.steps;
    clock.time += PORT_COST.nanoseconds;
    const { id, system } = this.activeCore;
    const wasWaiting = engine.store.word(RUN.interruptWaiting) !== 0;
    const isUnchanged = board.hasInterrupt(id) === wasWaiting && !system.nmiPending;
    engine.cutBudget(isUnchanged ? this.stepsUntilDue() - 1 : 0);
  }

  writeSerial(byte: number): void {
    this.probes.fireSerial(byte);
  }

  lack(shortfall: Shortfall): void {
    this.probes.fireShortfall(shortfall);
  }

  runnableCores(): number {
    let mask = 0;
    for (const core of this.cores) if (this.isRunnable(core)) mask |= 1 << core.id;
    return mask;
  }

  upcoming(): Site | undefined {
    const core = this.activeCore;
    return this.engine.code.peek(core.pc, core.mode);
  }

  handOver(next: number): number {
    const core = this.activeCore;
    this.pace.endTurn(core, this.turns.state.paused || core.system.activity !== "running");
    return this.pace.speedUpOf(next);
  }

  run({ untilMoment = Infinity, untilTime = Infinity, stepCore }: RunLimits): MachineStop {
    this.untilTime = untilTime;
    for (;;) {
      if (this.moment >= untilMoment || this.clock.time >= untilTime) return { kind: "limit" };
      const idleStop = this.isRunnable(this.activeCore) ? undefined : this.sleep(untilTime);
      if (idleStop) return idleStop;
      const core = this.activeCore;
      const { steps } = core;
      const stop = this.runSlice(core.id === stepCore ? 1 : untilMoment - this.moment);
      this.handleWhatIsDue();
      if (stop) return stop;
      if (core.id === stepCore && core.steps !== steps) return { kind: "stepped", core: core.id };
    }
  }

  /** Fires the timers that are due, and gives the turn to the core that makes the next step. */
  handleWhatIsDue(): void {
    const { board, engine, turns } = this;
    if (this.clock.time >= board.nextEvent()) board.advance();
    engine.bus.mmu.follow(this.activeCore.system);
    if (!this.detours.review()) turns.review(this, this.isRunnable(this.activeCore));
    engine.cpu.activate(this.cores[turns.state.core]);
  }

  skipToInterrupt(core: number): void {
    this.skipTimeUntil(() => this.board.hasInterrupt(core));
  }

  private stepsUntilDue(): number {
    const untilEvent = this.clock.stepsUntil(Math.min(this.untilTime, this.board.nextEvent()));
    return Math.min(this.turns.state.left, untilEvent, this.detours.nextDue - this.moment);
  }

  private isRunnable(core: CoreState): boolean {
    const { activity, nmiPending, nmiBlocked, acceptedVector } = core.system;
    if (activity !== "halted") return activity === "running";
    return (
      (nmiPending && !nmiBlocked) ||
      acceptedVector !== undefined ||
      (core.interruptsOn && this.board.hasInterrupt(core.id))
    );
  }

  /**
   * Skips time up to the event that wakes a core. That counts as part of the next step: if no step follows, nothing
   * changes.
   */
  private sleep(untilTime: number): MachineStop | undefined {
    const { board } = this;
    if (this.runnableCores() === 0) {
      if (this.cores.every(({ state }) => state !== "halted")) return { kind: "ended" };
      if (board.nextEvent() === Infinity) return { kind: "idle" };
      if (board.nextEvent() > untilTime) return { kind: "limit" };
      // Saving the devices, in case no core wakes, would be the largest part of an idle kernel's cost.
      if (this.cores.some((core) => core.state === "halted" && board.interruptsAtNextEvent(core.id)))
        this.skipToNextEvent();
      if (this.runnableCores() === 0 && !this.skipTimeUntil(() => this.runnableCores() !== 0)) return { kind: "idle" };
    }
    this.handleWhatIsDue();
    return undefined;
  }

  /** Fires the timers one after another. If that never helps, it changes nothing and returns false. */
  private skipTimeUntil(isDone: () => boolean): boolean {
    const { board, clock } = this;
    const [devices, time] = [board.save(), clock.time];
    for (let events = 0; !isDone(); events++) {
      if (events === MAX_EVENTS_WITHOUT_WAKING || board.nextEvent() === Infinity) {
        board.restore(devices);
        clock.time = time;
        return false;
      }
      this.skipToNextEvent();
    }
    return true;
  }

  private skipToNextEvent(): void {
    this.clock.time = Math.max(this.clock.time, Math.ceil(this.board.nextEvent()));
    this.board.advance();
  }

  private runSlice(maxSteps: number): MachineStop | undefined {
    const { engine, clock, turns } = this;
    const core = this.activeCore;
    clock.setPace(this.pace.stepNanoseconds(core.id), this.cores.length === 1 ? this.seed : 0);
    const steps = Math.min(maxSteps, this.stepsUntilDue());
    const isWaiting = this.board.hasInterrupt(core.id);
    const isDelayed = (isWaiting || core.system.nmiPending) && (core.inInterruptShadow || this.detours.isReleasing);
    engine.startSlice(isDelayed ? 1 : Math.max(1, steps), TRAIT.probed | turns.state.awaitedTraits);
    engine.store.setWord(RUN.interruptWaiting, isWaiting ? FLAG.interrupt : 0);
    try {
      this.chipset.throwFailure();
      const vector = isDelayed ? undefined : this.acceptInterrupt(core, isWaiting);
      return (vector === undefined ? this.execute() : this.enter(vector))
        ? { kind: "probe", core: core.id }
        : undefined;
    } catch (thrown) {
      engine.abandon();
      return { kind: "fatal", core: core.id, ...this.explain(thrown) };
    }
  }

  private acceptInterrupt({ id, system, interruptsOn }: CoreState, isWaiting: boolean): number | undefined {
    if (system.acceptedVector !== undefined) return system.acceptedVector;
    if (system.nmiPending && !system.nmiBlocked) {
      system.nmiPending = false;
      system.nmiBlocked = true;
      system.acceptedVector = VECTOR.nmi;
    } else if (isWaiting && interruptsOn) system.acceptedVector = this.board.acknowledgeInterrupt(id);
    return system.acceptedVector;
  }

  /** Makes the step that enters a handler. Returns true if a probe wants to stop. */
  private enter(cause: Fault | number): boolean {
    const { engine } = this;
    const { pc, system } = this.activeCore;
    if (!deliver(engine.cpu, cause, this.hooks)) return true;
    system.acceptedVector = undefined;
    engine.spendStep();
    return this.probes.fireAfterStep(engine.takeEvents(), pc, 0);
  }

  /** Runs the slice. Returns true if a probe wants to stop. */
  private execute(): boolean {
    try {
      return this.executeInstructions();
    } catch (thrown) {
      if (!(thrown instanceof Fault)) throw thrown;
      this.engine.abandon();
      // The probes of an instruction that could not be fetched have not fired yet.
      return this.probes.fireExecute() || this.enter(thrown);
    }
  }

  private executeInstructions(): boolean {
    const { engine, probes, turns } = this;
    for (let passTrait = false; ;) {
      const end = engine.run(passTrait);
      if (end === "spent" || end === "stopped") return end === "stopped";
      const { pc, instruction } = engine.site;
      passTrait = end === "trait";
      if (passTrait) {
        if (instruction.traits & turns.state.awaitedTraits && !turns.letsPass(pc, this.moment)) return false;
        if (engine.site.isProbed && probes.fireExecute()) return true;
        continue;
      }
      const events = engine.takeEvents();
      if (events & EVENT.pause) {
        turns.state.paused = true;
        this.clock.time += PAUSE_NANOSECONDS;
      }
      if (probes.fireAfterStep(events, pc, instruction.traits)) return true;
      if (events & (EVENT.reschedule | EVENT.pause)) return false;
    }
  }

  private explain(thrown: unknown): Fatal & Pick<Unsupported, "gate"> {
    if (thrown instanceof Fatal) return thrown;
    if (!(thrown instanceof Unsupported)) throw thrown;
    const core = this.activeCore;
    const instruction = this.upcoming()?.instruction;
    const text = instruction ? `\`${disassemble(instruction, core.get("rip"))}\` ` : "";
    const message = `The machine does not support ${thrown.feature}: ${text}at ${formatAddress(core.pc)}.`;
    return { cause: "unsupported", message, gate: thrown.gate };
  }
}
