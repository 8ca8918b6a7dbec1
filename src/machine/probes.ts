import { TRAIT } from "./emitter/types";
import type { Engine } from "./engine";
import { EVENT, RUN } from "./state/layout";
import type { Core, CpuException, Dispose, Probes, Shortfall } from "./types";

interface Entry<Probe> {
  readonly probe: Probe;
  active: boolean;
  /** The `stepId` at which the probe last fired. */
  firedAt: number;
}

/** The list is replaced, never changed, so that probes may come and go while it is being fired. */
class ProbeList<Probe> {
  entries: readonly Entry<Probe>[] = [];

  constructor(private readonly onChange: (isUsed: boolean) => void = () => undefined) {}

  add(probe: Probe, firedAt = -1): Dispose {
    const entry = { probe, active: true, firedAt };
    this.entries = [...this.entries, entry];
    if (this.entries.length === 1) this.onChange(true);
    return () => this.remove(entry);
  }

  clear(): void {
    for (const entry of this.entries) this.remove(entry);
  }

  private remove(entry: Entry<Probe>): void {
    if (!entry.active) return;
    entry.active = false;
    this.entries = this.entries.filter((other) => other !== entry);
    if (this.entries.length === 0) this.onChange(false);
  }
}

type ProbeOf<Name extends keyof Probes> = Parameters<Probes[Name]>[0];

/** Keeps the probes and fires them. Each firing method says whether one of them wants to stop. */
export class ProbeRegistry implements Probes {
  /** Identifies the next step. Unlike the moment it never repeats, so probes fire again after a restore. */
  stepId = 0;
  private isFiringExecute = false;
  private reported = { stepId: -1, exceptions: 0 };
  private readonly execute = new Map<number, ProbeList<(core: Core) => boolean>>();
  private readonly watches = new Set<Dispose>();
  private readonly stackLoad: ProbeList<ProbeOf<"onStackLoad">>;
  private readonly stackLimit: ProbeList<ProbeOf<"onStackLimit">>;
  private readonly exception = new ProbeList<ProbeOf<"onException">>();
  private readonly interrupt = new ProbeList<ProbeOf<"onInterrupt">>();
  private readonly interruptReturn = new ProbeList<ProbeOf<"onInterruptReturn">>();
  private readonly sleep = new ProbeList<ProbeOf<"onSleep">>();
  private readonly halt = new ProbeList<ProbeOf<"onHalt">>();
  private readonly serial = new ProbeList<ProbeOf<"onSerial">>();
  private readonly shortfall = new ProbeList<ProbeOf<"onShortfall">>();
  private readonly decode = new ProbeList<ProbeOf<"onDecode">>();

  constructor(protected readonly engine: Engine) {
    engine.code.onDecode = (pc) => {
      for (const { probe, active } of this.decode.entries) if (active) probe(pc, engine.cpu.core);
    };
    engine.onProbe = () => this.fireExecute();
    engine.onStackLoad = (pc) => this.fireStackLoad(pc);
    this.stackLoad = new ProbeList((isUsed) => engine.store.setWord(RUN.watchStackLoads, Number(isUsed)));
    this.stackLimit = new ProbeList(() => engine.code.regions.checkStackLimit());
  }

  onExecute(pc: number, probe: (core: Core) => boolean): Dispose {
    let list = this.execute.get(pc);
    if (!list) {
      list = new ProbeList((isUsed) => {
        this.engine.code.setProbed(pc, isUsed);
        if (!isUsed) this.execute.delete(pc);
      });
      this.execute.set(pc, list);
    }
    // If a probe adds another at the current instruction, that one waits for the next time. Otherwise it would fire now
    // only if the run happened to stop.
    return list.add(probe, this.isFiringExecute ? this.stepId : undefined);
  }

  onAccess(...[{ address, size, read, write }, probe]: Parameters<Probes["onAccess"]>): Dispose {
    if (!(size > 0)) return () => undefined;
    return this.keep(this.engine.bus.watch({ start: address, end: address + size, read, write, probe, active: true }));
  }

  onPhysicalWrite(...[{ address, size }, probe]: Parameters<Probes["onPhysicalWrite"]>): Dispose {
    const watch = { start: address, end: address + size, read: false, write: true, probe, active: true };
    return this.keep(this.engine.bus.watchPhysical(watch));
  }

  onStackLoad(probe: ProbeOf<"onStackLoad">): Dispose {
    return this.stackLoad.add(probe);
  }

  onStackLimit(probe: ProbeOf<"onStackLimit">): Dispose {
    return this.stackLimit.add(probe);
  }

  onException(probe: ProbeOf<"onException">): Dispose {
    return this.exception.add(probe);
  }

  onInterrupt(probe: ProbeOf<"onInterrupt">): Dispose {
    return this.interrupt.add(probe);
  }

  onInterruptReturn(probe: ProbeOf<"onInterruptReturn">): Dispose {
    return this.interruptReturn.add(probe);
  }

  onSleep(probe: ProbeOf<"onSleep">): Dispose {
    return this.sleep.add(probe);
  }

  onHalt(probe: ProbeOf<"onHalt">): Dispose {
    return this.halt.add(probe);
  }

  onSerial(listener: ProbeOf<"onSerial">): Dispose {
    return this.serial.add(listener);
  }

  onShortfall(listener: ProbeOf<"onShortfall">): Dispose {
    return this.shortfall.add(listener);
  }

  onDecode(listener: ProbeOf<"onDecode">): Dispose {
    return this.decode.add(listener);
  }

  clear(): void {
    const afterSteps = [this.stackLoad, this.stackLimit, this.interrupt, this.interruptReturn, this.sleep, this.halt];
    const listeners = [this.serial, this.shortfall, this.decode];
    for (const list of [...this.execute.values(), this.exception, ...afterSteps, ...listeners]) list.clear();
    for (const stopWatching of this.watches) stopWatching();
    this.watches.clear();
  }

  fireSerial(byte: number): void {
    for (const { probe, active } of this.serial.entries) if (active) probe(byte);
  }

  fireShortfall(shortfall: Shortfall): void {
    for (const { probe, active } of this.shortfall.entries) if (active) probe(shortfall, this.engine.cpu.core);
  }

  fireExecute(): boolean {
    const { core } = this.engine.cpu;
    let stops = false;
    this.isFiringExecute = true;
    for (const entry of this.execute.get(core.pc)?.entries ?? []) {
      if (!entry.active || entry.firedAt === this.stepId) continue;
      entry.firedAt = this.stepId;
      if (entry.probe(core)) stops = true;
    }
    this.isFiringExecute = false;
    return stops;
  }

  /** One step can raise several exceptions, each while the one before is being delivered; `position` counts them. */
  fireException(exception: CpuException, position: number): boolean {
    if (this.reported.stepId === this.stepId && position < this.reported.exceptions) return false;
    this.reported = { stepId: this.stepId, exceptions: position + 1 };
    let stops = false;
    for (const { probe, active } of this.exception.entries)
      if (active && probe(this.engine.cpu.core, exception)) stops = true;
    return stops;
  }

  /**
   * Fires the probes that follow a step at `pc`. The step was an instruction with these traits, or an entry into a
   * handler.
   */
  fireAfterStep(events: number, pc: number, traits: number): boolean {
    const { cpu } = this.engine;
    const { core, entered, returnedBy } = cpu;
    let stops = (events & EVENT.memory) !== 0 && this.fireAccess(pc, (traits & TRAIT.locked) !== 0);
    if (events & EVENT.stackLoad && this.fireStackLoad(pc)) stops = true;
    if (events & EVENT.stackLimit) {
      for (const { probe, active } of this.stackLimit.entries) if (active && probe(core, pc)) stops = true;
    }
    if (events & EVENT.reschedule && core.state === "dead") {
      for (const { probe, active } of this.halt.entries) if (active && probe(core, pc)) stops = true;
    }
    if (events & EVENT.reschedule && core.state === "halted") {
      for (const { probe, active } of this.sleep.entries) if (active && probe(core)) stops = true;
    }
    if (returnedBy !== undefined) {
      cpu.returnedBy = undefined;
      for (const { probe, active } of this.interruptReturn.entries)
        if (active && probe(core, returnedBy, pc)) stops = true;
    }
    if (entered) {
      cpu.entered = undefined;
      for (const { probe, active } of this.interrupt.entries)
        if (active && probe(core, entered.vector, entered.interruptedPc, entered)) stops = true;
    }
    return stops;
  }

  fireStackLoad(pc: number): boolean {
    const { cpu, store } = this.engine;
    const { entries } = this.stackLoad;
    let stops = false;
    for (let index = 0; index < entries.length; index++) {
      const { probe, active } = entries[index];
      if (active && probe(cpu.core, store.signed(RUN.oldSp), pc)) stops = true;
    }
    return stops;
  }

  private keep(stopWatching: Dispose): Dispose {
    this.watches.add(stopWatching);
    return () => {
      this.watches.delete(stopWatching);
      stopWatching();
    };
  }

  private fireAccess(pc: number, atomic: boolean): boolean {
    const { bus, cpu } = this.engine;
    const { hits } = bus;
    const isEntry = cpu.entered !== undefined && cpu.entered.cause !== "software";
    let stops = false;
    if (hits.length > 0) bus.hits = [];
    for (const { watch, address, size, kind } of hits) {
      if (watch.active && watch.probe(cpu.core, { address, size, kind, atomic, pc, isEntry })) stops = true;
    }
    return stops;
  }
}
