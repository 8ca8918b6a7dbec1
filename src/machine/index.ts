import { UserError } from "../formats/diagnostic";
import type { Input } from "../formats/input";
import { loadKernel, ramSizeFor } from "./firmware";
import { setVbeMode } from "./firmware/video-bios";
import { pageOf } from "./memory/pages";
import { bytesInVersions, slabOf, type RamVersion } from "./memory/ram-history";
import { RunLoop } from "./run-loop";
import type { ClockState } from "./scheduling/clock";
import type { DetourState } from "./scheduling/detours";
import { HostileTurns } from "./scheduling/hostile-turns";
import type { PaceState } from "./scheduling/pace";
import { firstTurn, Turns, type TurnState } from "./scheduling/turns";
import type { SavedCore } from "./state/core";
import { CORE_BYTES, FRAMEBUFFER } from "./state/layout";
import { Store } from "./state/store";
import type { Tiering } from "./translator/regions";
import { runTrial } from "./trial";
import {
  type Core,
  type Detour,
  type GuestMemory,
  type InterruptRoute,
  type InterruptSource,
  type Machine,
  type MachineOptions,
  type MachineStop,
  type Moment,
  type Probes,
  type RunLimits,
  type Screen,
  type Snapshot,
  type Tone,
  type Trial,
  MAX_CORES,
} from "./types";

/** An estimate of the bytes that the state of the devices and of the turns takes in a snapshot. */
const SNAPSHOT_OVERHEAD = 8192;

interface FullSnapshot extends Snapshot {
  readonly ram: RamVersion;
  readonly video: RamVersion;
  readonly cores: readonly SavedCore[];
  readonly board: unknown;
  readonly clock: ClockState;
  readonly turns: TurnState;
  readonly detour: DetourState;
  readonly pace: PaceState;
}

class EmulatedMachine implements Machine {
  readonly cores: readonly Core[];
  readonly memory: GuestMemory;
  private readonly start: FullSnapshot;
  readonly onExecute: Probes["onExecute"] = (address, probe) => this.loop.probes.onExecute(address, probe);
  readonly onAccess: Probes["onAccess"] = (range, probe) => this.loop.probes.onAccess(range, probe);
  readonly onPhysicalWrite: Probes["onPhysicalWrite"] = (range, probe) =>
    this.loop.probes.onPhysicalWrite(range, probe);
  readonly onStackLoad: Probes["onStackLoad"] = (probe) => this.loop.probes.onStackLoad(probe);
  readonly onStackLimit: Probes["onStackLimit"] = (probe) => this.loop.probes.onStackLimit(probe);
  readonly onHalt: Probes["onHalt"] = (probe) => this.loop.probes.onHalt(probe);
  readonly onException: Probes["onException"] = (probe) => this.loop.probes.onException(probe);
  readonly onInterrupt: Probes["onInterrupt"] = (probe) => this.loop.probes.onInterrupt(probe);
  readonly onInterruptReturn: Probes["onInterruptReturn"] = (probe) => this.loop.probes.onInterruptReturn(probe);
  readonly onSleep: Probes["onSleep"] = (probe) => this.loop.probes.onSleep(probe);
  readonly onSerial: Probes["onSerial"] = (listener) => this.loop.probes.onSerial(listener);
  readonly onShortfall: Probes["onShortfall"] = (listener) => this.loop.probes.onShortfall(listener);
  readonly onDecode: Probes["onDecode"] = (listener) => this.loop.probes.onDecode(listener);

  constructor(
    private readonly loop: RunLoop,
    readonly bootShortfall: Machine["bootShortfall"],
  ) {
    this.cores = loop.cores;
    this.memory = loop.memory;
    this.start = this.snapshot();
  }

  get moment(): Moment {
    return this.loop.moment;
  }

  get time(): number {
    return this.loop.clock.time;
  }

  get detour(): Detour | undefined {
    return this.loop.detours.plan;
  }

  set detour(plan: Detour | undefined) {
    this.loop.detours.plan = plan;
  }

  run(limits: RunLimits): MachineStop {
    return this.loop.run(limits);
  }

  timerPeriodOf(core: number): number | undefined {
    return this.loop.board.timerPeriodOf(core);
  }

  interruptSources(): InterruptSource[] {
    return this.loop.board.interruptSources();
  }

  raiseInterrupt(route: InterruptRoute, core: number): void {
    this.loop.board.raiseInterrupt(route, core);
    this.loop.handleWhatIsDue();
  }

  get keysLeft(): number {
    return this.loop.board.keysLeft;
  }

  screen(): Screen {
    return this.loop.board.screen();
  }

  get tones(): readonly Tone[] {
    return this.loop.board.tones;
  }

  get listensTo(): Machine["listensTo"] {
    return this.loop.board.listensTo;
  }

  physicalAddressOf(address: number): number | undefined {
    const physical = this.loop.memory.physical(address);
    return physical === undefined ? undefined : this.loop.engine.bus.canonical(physical);
  }

  mayHaveWritten(address: number, from: FullSnapshot, to: FullSnapshot): boolean {
    const [part, offset] =
      address < FRAMEBUFFER.address ? (["ram", address] as const) : (["video", address - FRAMEBUFFER.address] as const);
    return slabOf(from[part], pageOf(offset)) !== slabOf(to[part], pageOf(offset));
  }

  send(input: Input): void {
    this.loop.board.send(input);
    // Otherwise a probe that stops before the next step would bring the interrupt one step earlier.
    this.loop.handleWhatIsDue();
  }

  snapshot(): FullSnapshot {
    const { moment, clock, engine, cores, board, turns } = this.loop;
    return {
      moment,
      time: clock.time,
      ram: engine.bus.ram.save(),
      video: engine.bus.video.ram.save(),
      cores: cores.map((core) => core.save()),
      board: board.save(),
      clock: clock.save(),
      turns: turns.save(),
      detour: this.loop.detours.state,
      pace: this.loop.pace.state,
    };
  }

  restore(snapshot: FullSnapshot): void {
    const { loop } = this;
    const { engine, cores } = loop;
    loop.moment = snapshot.moment;
    loop.probes.stepId++;
    loop.clock.restore(snapshot.clock);
    loop.board.restore(snapshot.board);
    loop.turns.restore(snapshot.turns);
    loop.detours.state = snapshot.detour;
    loop.pace.state = snapshot.pace;
    engine.bus.ram.restore(snapshot.ram);
    engine.bus.video.ram.restore(snapshot.video);
    cores.forEach((core, id) => core.restore(snapshot.cores[id]));
    engine.cpu.activate(cores[snapshot.turns.core]);
    engine.bus.mmu.follow(engine.cpu.core.system);
  }

  restart(seed: number): void {
    const { loop } = this;
    loop.probes.clear();
    loop.turns = turnsFor(this.cores.length, seed);
    loop.seed = seed;
    this.detour = undefined;
    this.restore({ ...this.start, turns: loop.turns.save() });
    for (const core of this.cores) core.stackLimit = 0;
  }

  bytesHeldBy(snapshots: readonly FullSnapshot[]): number {
    const perSnapshot = SNAPSHOT_OVERHEAD + this.cores.length * CORE_BYTES;
    const bytesOf = (part: "ram" | "video"): number => bytesInVersions(snapshots.map((snapshot) => snapshot[part]));
    return snapshots.length * perSnapshot + bytesOf("ram") + bytesOf("video");
  }

  trial<Result>(core: number, experiment: (trial: Trial) => Result): Result {
    return runTrial(this.loop.engine, this.memory, core, experiment);
  }
}

/** A machine that stands before the kernel's first instruction. */
export function createMachine(options: MachineOptions, tiering: Tiering = "adaptive"): Machine {
  const { cores, seed } = options;
  if (!Number.isInteger(cores) || cores < 1 || cores > MAX_CORES) {
    throw new UserError(`The machine has 1 to ${MAX_CORES} cores, not ${cores}.`);
  }
  const store = new Store(ramSizeFor(options));
  const kernel = loadKernel(options, store.ram);
  const loop = new RunLoop(store, options, turnsFor(cores, seed), tiering);
  loop.seed = seed;
  for (const core of loop.cores) core.apicId = loop.board.apicIdRegister(core.id);
  loop.cores[0].boot(kernel);
  if (kernel.videoMode) setVbeMode(loop.board, kernel.videoMode);
  return new EmulatedMachine(loop, kernel.shortfall);
}

function turnsFor(cores: number, seed: number): Turns {
  return seed === 0 ? new Turns(firstTurn(), cores) : new HostileTurns(cores, seed);
}
