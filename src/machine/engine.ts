import { Processor, type PortSize, type Peripherals } from "./cpu/processor";
import { TRAIT, type Definition } from "./emitter/types";
import type { Bus } from "./memory/bus";
import { ShadowPlacement } from "./memory/shadow-placement";
import { CoreState } from "./state/core";
import { Fault, VECTOR } from "./state/faults";
import { CORE, EVENT, RAM, RUN, VIDEO } from "./state/layout";
import type { Store } from "./state/store";
import { CodeCache } from "./translator/code-cache";
import { EXIT, MAX_TRACE_STEPS, SKIP } from "./translator/dispatcher";
import { FunctionTable } from "./translator/function-table";
import { ACCESSES, STATUS } from "./translator/handler";
import type { Tiering } from "./translator/regions";
import type { Site } from "./translator/site";

/**
 * Why `run` has returned. "spent": the budget is used up. "trait": the next instruction has a trait to stop at.
 * "event": the last instruction has raised an `EVENT`. "stopped": `onStackLoad` or `onProbe` has asked for a stop.
 */
export type RunEnd = "spent" | "trait" | "event" | "stopped";

/** Runs one core's instructions within a budget of steps. It knows nothing of time, interrupts or other cores. */
export class Engine {
  readonly code: CodeCache;
  readonly cores: readonly CoreState[];
  readonly cpu: Processor;
  /** Is told of new steps before anything can read the core's count of them. */
  onSteps: (steps: number) => void = () => undefined;
  /** Is told of a stack load in a region, and returns whether to stop. The interpreter raises an event instead. */
  onStackLoad: (pc: number) => boolean = () => false;
  /** The same for a probed instruction that a region is about to run. The interpreter ends with "trait" instead. */
  onProbe: (pc: number) => boolean = () => false;
  private isStopped = false;
  private readonly functions: FunctionTable;
  private readonly shadowPlacement: ShadowPlacement;
  /** The budget when steps were last counted. */
  private budget = 0;

  constructor(
    readonly store: Store,
    readonly bus: Bus,
    cores: number,
    peripherals: Peripherals,
    private readonly tiering: Tiering,
  ) {
    bus.devices = peripherals;
    this.shadowPlacement = new ShadowPlacement(this.bus.mmu, store.ramBytes);
    this.functions = new FunctionTable(store, {
      resolve: (request) => this.resolve(request),
      stackLoaded: (length) => this.callProbes(this.onStackLoad, store.signed(CORE.rip) - length),
      reachedProbe: () => this.callProbes(this.onProbe, store.signed(CORE.rip)),
      readPort: (size) => this.usePort(size as PortSize),
      writePort: (size) => this.usePort(size as PortSize, store.word(RUN.portValue) >>> 0),
    });
    this.code = new CodeCache(store, this.bus, this.functions, tiering);
    this.cores = Array.from({ length: cores }, (_, id) => new CoreState(id, store, this.functions.storedFlags));
    this.cpu = new Processor(this.cores[0], peripherals, store, this.bus);
  }

  set peripherals(peripherals: Peripherals) {
    this.cpu.peripherals = this.bus.devices = peripherals;
  }

  /** The instruction that the interpreter stands before, or has just run. */
  get site(): Site {
    return this.code.siteOf(this.store.word(RUN.record));
  }

  /**
   * Sets the budget of steps for the calls of `run` that follow. With `observed`, every access takes the slow path,
   * where it can be undone.
   */
  startSlice(steps: number, stopTraits: number, observed = false): void {
    const { store, cpu } = this;
    this.bus.mmu.follow(cpu.core.system);
    this.functions.review();
    this.moveShadowIfDue();
    this.budget = steps;
    store.setWord(RUN.budget, steps);
    store.setQuad(RUN.finalSteps, cpu.core.steps + steps);
    store.setWord(RUN.events, 0);
    store.setWord(RUN.stopTraits, stopTraits);
    store.setWord(RUN.shadowMask, observed ? 0 : 0xff);
    // Regions call probes, and can stop before locked instructions. Other traits need the interpreter.
    const needsInterpreter =
      observed || this.tiering === "never" || stopTraits & ~(TRAIT.probed | TRAIT.locked | TRAIT.takesTicket);
    store.setWord(RUN.useRegions, needsInterpreter ? 0 : 1);
    store.setWord(RUN.heatBelow, this.tiering === "eager" ? steps + 1 : Math.max(0, steps - MAX_TRACE_STEPS));
  }

  /**
   * Runs until there is a reason to return. If it throws a `Fault` or an `Unsupported`, the core stands before the
   * instruction.
   */
  run(passTrait: boolean): RunEnd {
    const { system } = this.cpu.core;
    const passedAt = passTrait ? system.steps : -1;
    for (;;) {
      const exit = this.functions.dispatch(system.steps === passedAt ? SKIP.traits : SKIP.nothing);
      this.countSteps();
      if (exit === EXIT.spent) return "spent";
      if (exit === EXIT.trait) return "trait";
      if (exit === EXIT.endedByHost) {
        if (this.isStopped) return "stopped";
      } else if (exit === EXIT.undecoded) this.code.fetch(this.cpu.core.pc, this.cpu.core.mode);
      else if (exit === EXIT.hot) this.code.regions.onHot(this.site);
      else {
        this.complete(exit);
        if (this.store.word(RUN.events) !== 0) return "event";
      }
    }
  }

  /** Brings the counts of steps up to date with translated code. */
  countSteps(): void {
    const steps = this.budget - this.store.word(RUN.budget);
    if (steps === 0) return;
    this.budget -= steps;
    this.cpu.core.system.steps += steps;
    this.onSteps(steps);
  }

  /**
   * Ends the slice at most this many steps after the current instruction, which is in the middle of a call to the host.
   */
  cutBudget(steps: number): void {
    const { store } = this;
    if (steps + 1 >= this.budget) return;
    this.budget = Math.max(steps, 0) + 1;
    store.setWord(RUN.budget, this.budget);
    store.setQuad(RUN.finalSteps, this.cpu.core.steps + this.budget);
  }

  /** Counts a step that the host has made. */
  spendStep(): void {
    this.store.setWord(RUN.budget, this.store.word(RUN.budget) - 1);
    this.countSteps();
  }

  /** Returns the `EVENT` bits that were raised since the last call, and clears them. */
  takeEvents(): number {
    const events = this.store.word(RUN.events);
    this.store.setWord(RUN.events, 0);
    return events;
  }

  /** Forgets the events and accesses of an instruction that did not complete. */
  abandon(): void {
    this.countSteps();
    this.takeEvents();
    this.bus.abandon();
  }

  private moveShadowIfDue(): void {
    const base = this.shadowPlacement.takeMove();
    if (base === undefined) return;
    // Regions have the base built in.
    this.code.regions.clear();
    this.bus.shadow.moveTo(base);
    this.store.setQuad(RUN.shadowBase, base);
  }

  private resolve(request: number): number {
    const { site } = this;
    const size = Math.floor(request / ACCESSES.length);
    const address = this.store.signed(RUN.address);
    const pointer = this.bus.resolve(address, size, ACCESSES[request % ACCESSES.length]);
    const base = address - (pointer - RAM);
    if (pointer >= RAM && base !== this.bus.shadow.base) this.shadowPlacement.noteSlowAccess(site.pc, base);
    if (pointer === CORE.apicId && this.store.word(RUN.apicIdReadable)) site.readsApicId = true;
    else if (pointer < VIDEO || pointer >= RAM) site.slowAccesses++;
    else if (!site.usesVideo) {
      site.usesVideo = true;
      this.code.regions.forget(site);
    }
    return pointer;
  }

  private usePort(size: PortSize, value?: number): number {
    const { peripherals } = this.cpu;
    const port = this.store.word(RUN.port);
    this.countSteps();
    if (value === undefined) return peripherals.readPort(port, size);
    const { removals } = this.code.regions;
    peripherals.writePort(port, size, value);
    // A listener of the serial port has put a probe into a region, perhaps into the one that is running.
    if (this.code.regions.removals !== removals) this.cutBudget(0);
    return 0;
  }

  /** Returns 1 if the region cannot go on: a probe has asked for a stop, or has added or removed another. */
  private callProbes(fire: (pc: number) => boolean, pc: number): number {
    const { removals } = this.code.regions;
    this.countSteps();
    this.isStopped = fire(pc);
    return this.isStopped || this.code.regions.removals !== removals ? 1 : 0;
  }

  /** Finishes the instruction that a handler has begun. */
  private complete(status: number): void {
    if (status >= STATUS.fault) throw this.faultOf(status);
    const { core } = this.cpu;
    if (status === STATUS.host) this.runOnHost(this.site);
    else if (this.store.word(RUN.events) & EVENT.memory) {
      try {
        this.bus.finish();
      } catch (thrown) {
        core.rip += this.site.pc - core.pc;
        throw thrown;
      }
    }
    this.spendStep();
  }

  private runOnHost({ instruction }: Site): void {
    const { core } = this.cpu;
    const { rip, sp } = core;
    if (instruction.definition.emit) this.abandon();
    core.rip = rip + instruction.length;
    try {
      (instruction.definition as Definition<Processor>).run?.(this.cpu, instruction);
    } catch (thrown) {
      core.rip = rip;
      throw thrown;
    }
    if (instruction.traits & TRAIT.locked) core.countAtomic();
    if (instruction.traits & TRAIT.lowersStack && core.hasPassedStackLimit(sp)) {
      this.store.raise(EVENT.stackLimit);
    }
    if (instruction.traits & TRAIT.loadsStack) {
      this.store.setQuad(RUN.oldSp, sp);
      this.store.raise(EVENT.stackLoad);
    }
  }

  private faultOf(status: number): Fault {
    const vector = status & 0xff;
    const errorCode = vector === VECTOR.generalProtection || vector === VECTOR.stackFault ? 0 : undefined;
    if (status < STATUS.faultAtTarget) return new Fault({ vector, errorCode });
    return new Fault({ vector, errorCode, address: this.store.signed(RUN.address), access: "execute" });
  }
}
