/**
 * Decides when all memory accesses are watched, which makes a run fifty times slower. Races hide in code that runs
 * rarely, so a window opens whenever an instruction runs for the first time, and at the first turns and interrupts.
 */
import type { Core, Dispose, MemoryAccess, Moment } from "../../../machine/types";
import { instructionAt } from "../../basics/decoder";
import { hasInterruptsOn } from "../../basics/instructions";
import { readWord } from "../../basics/memory";
import { allOf, OptionalProbes } from "../../basics/probes";
import type { Target } from "../../basics/target";
import type { History } from "../../history/history";
import type { KernelModel } from "../../kernel/types";
import { ENOUGH_TURNS } from "../../settings";
import { FIRST_DEVICE_ADDRESS } from "../locks/spin";

/** A call that is being made for the first time. */
interface NewCall {
  readonly pc: number;
  readonly sp: number;
  readonly returnAddress: number;
}

/** A window lasts for this many steps of its core, unless that core gets no turn for long. */
const WINDOW_STEPS = 600;
const MAX_WINDOW_MOMENTS = 80_000;
const WATCHED_INTERRUPTS = 4;
const WATCHED_TURNS = 200;
/** This bounds the time that a run loses, to about half a second. */
const MAX_WATCHED_ACCESSES = 400_000;
const LOWEST_ADDRESS = -(2 ** 47);
export const ALL_MEMORY = {
  address: LOWEST_ADDRESS,
  size: FIRST_DEVICE_ADDRESS - LOWEST_ADDRESS,
  read: true,
  write: true,
};

export class Windows {
  /** It has watched as many accesses as it may, and has left later code out. */
  isExhausted = false;
  /** Whether a second core has run a thread. Code that has run before that is watched once more. */
  hasSecondCore = false;

  private readonly firstRuns = new Map<number, Dispose | undefined>();
  private readonly ends: { steps: number; moment: Moment }[];
  private readonly calls: NewCall[][];
  private readonly probes: Dispose[];
  private accesses = 0;
  private turns = 0;
  private readonly watch = new OptionalProbes(() => [
    this.target.machine.onAccess(ALL_MEMORY, (core, access) => this.accessed(core, access)),
  ]);

  constructor(
    private readonly target: Target,
    kernel: KernelModel,
    private readonly history: Pick<History, "isLive">,
    private readonly listener: (core: Core, access: MemoryAccess) => void,
  ) {
    const { machine, info } = target;
    this.ends = machine.cores.map(() => ({ steps: 0, moment: 0 }));
    this.calls = machine.cores.map(() => []);
    const joined = new Set<number>();
    this.probes = [
      machine.onDecode((address, { bits }) => {
        if (bits === info.pointerSize * 8 && !this.firstRuns.has(address)) this.awaitFirstRun(address);
      }),
      machine.onInterrupt((core) => kernel.interruptsOn(core.id) <= WATCHED_INTERRUPTS && this.open(core)),
      kernel.onInspectedSwitch(({ core, entered }) => {
        if (!history.isLive || !entered) return false;
        if (joined.add(core).size === 2 && !this.hasSecondCore) {
          this.hasSecondCore = true;
          for (const [address, probe] of this.firstRuns) if (!probe) this.awaitFirstRun(address);
        }
        return entered.turns <= ENOUGH_TURNS && this.turns++ < WATCHED_TURNS && this.open(machine.cores[core]);
      }),
    ];
  }

  get isOpen(): boolean {
    const { cores, moment } = this.target.machine;
    return this.ends.some((end, id) => cores[id].steps < end.steps && moment < end.moment);
  }

  /** The innermost call under way that is made for the first time. It tells apart the callers of a shared function. */
  newCallOn({ id, sp }: Core): number {
    const calls = this.calls[id];
    const isUnderWay = (call: NewCall): boolean =>
      sp <= call.sp && readWord(this.target, call.sp) === call.returnAddress;
    while (calls.length > 0 && !isUnderWay(calls[calls.length - 1])) calls.pop();
    return calls.at(-1)?.pc ?? 0;
  }

  /** A replay closes the window, as it would be slowed down for nothing. This opens it again. */
  resume(): void {
    if (this.isOpen) this.watch.want(true);
  }

  dispose(): void {
    allOf([...this.probes, ...[...this.firstRuns.values()].flatMap((probe) => probe ?? [])])();
    this.watch.want(false);
  }

  private awaitFirstRun(address: number): void {
    const stopWatching = this.target.machine.onExecute(address, (core) => {
      if (!this.history.isLive) return false;
      stopWatching();
      this.firstRuns.set(address, undefined);
      this.open(core);
      const instruction = this.isOpen ? instructionAt(this.target, address) : undefined;
      if (instruction?.flow === "call") {
        this.newCallOn(core);
        this.calls[core.id].push({
          pc: address,
          sp: core.sp + instruction.stackIncrement,
          returnAddress: instruction.next,
        });
      }
      return false;
    });
    this.firstRuns.set(address, stopWatching);
  }

  private open(core: Core): false {
    const { cores, moment } = this.target.machine;
    const isAlone = cores.every((other) => other === core || other.state === "off") && !hasInterruptsOn(core);
    if (isAlone || !this.history.isLive) return false;
    this.isExhausted = this.accesses >= MAX_WATCHED_ACCESSES;
    if (this.isExhausted) return false;
    this.ends[core.id] = { steps: core.steps + WINDOW_STEPS, moment: moment + MAX_WINDOW_MOMENTS };
    this.watch.want(true);
    return false;
  }

  private accessed(core: Core, access: MemoryAccess): false {
    const isWanted = this.history.isLive && this.isOpen;
    this.watch.want(isWanted);
    if (isWanted) {
      this.accesses++;
      this.listener(core, access);
    }
    return false;
  }
}
