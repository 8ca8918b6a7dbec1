/** Follows the frames that interrupts and exceptions have pushed, until an `iret` takes them off again. */
import type { Core, HandlerEntry } from "../../../machine/types";
import { lineOf, nameOfException, nameOfInterrupt } from "../../basics/interrupt-names";
import type { Target } from "../../basics/target";
import type { KernelModel } from "../../kernel/types";
import type { Analysis, ExecutionPoint } from "../analysis";

/** It stands before the handler's first instruction. */
export interface InterruptFrame extends ExecutionPoint, HandlerEntry {
  readonly vector: number;
  readonly interruptedPc: number;
  readonly time: number;
  /** How often the core has taken this interrupt before. */
  readonly timesBefore: number;
  /** How often in a row it has come again before the interrupted code could make a step. */
  readonly repeats: number;
}

export type Entry = Pick<InterruptFrame, "vector" | "cause" | "core">;

interface FramesState {
  /** Oldest first, and at most one for an address. */
  readonly open: readonly InterruptFrame[];
  /** By core: the latest interrupt of each vector, and how many it has taken. Exceptions do not count. */
  readonly latest: readonly (readonly (InterruptFrame | undefined)[])[];
  readonly counts: readonly number[];
  /** By core: how many steps it had made at its latest `iret`. */
  readonly returns: readonly number[];
}

/** A thread that ends in a handler leaves its frame behind. */
const MAX_OPEN_FRAMES = 1024;
/** A handler that gives up does so within this much of its stack. */
const HANDLER_STACK_BYTES = 2048;

export class InterruptFrames {
  /** A `Map` would be slower, as it is rebuilt whenever it empties. */
  private open: InterruptFrame[] = [];
  private latest: (InterruptFrame | undefined)[][];
  private counts: number[];
  private returns: number[] = [];

  constructor(
    { machine, info }: Target,
    kernel: KernelModel | undefined,
    listener: {
      entered(core: Core, frame: InterruptFrame): boolean;
      returned(core: Core, frame: InterruptFrame, pc: number): boolean;
    },
  ) {
    this.latest = machine.cores.map(() => []);
    this.counts = machine.cores.map(() => 0);
    machine.onInterrupt((core, vector, interruptedPc, { cause, frame: address }) => {
      if (core.bits !== info.pointerSize * 8) return false;
      const { id, pc } = core;
      const thread = kernel?.threadOn(id);
      const previous = this.latest[id][vector];
      const isRepeat = previous?.frame === address && core.steps - this.returns[id] <= 1;
      const frame = {
        moment: machine.moment,
        time: machine.time,
        core: id,
        pc,
        thread,
        vector,
        interruptedPc,
        cause,
        frame: address,
        timesBefore: previous ? previous.timesBefore + 1 : 0,
        repeats: isRepeat ? previous.repeats + 1 : 0,
      };
      this.close(address);
      if (this.open.push(frame) > MAX_OPEN_FRAMES) this.open.shift();
      if (cause === "external") {
        this.latest[id][vector] = frame;
        this.counts[id]++;
      }
      return listener.entered(core, frame);
    });
    machine.onInterruptReturn((core, address, pc) => {
      const frame = this.close(address);
      this.returns[core.id] = core.steps;
      return frame !== undefined && listener.returned(core, frame, pc);
    });
  }

  /** The interrupts that all cores have taken. */
  get total(): number {
    return this.counts.reduce((sum, count) => sum + count, 0);
  }

  countOn(core: number): number {
    return this.counts[core];
  }

  isOpen(frame: InterruptFrame): boolean {
    return this.open.includes(frame);
  }

  /** The core's latest interrupt with this vector, or with any. */
  latestOn(core: number, vector?: number): InterruptFrame | undefined {
    const frames = this.latest[core];
    return vector === undefined ? frames.toSorted((a, b) => (b?.moment ?? 0) - (a?.moment ?? 0))[0] : frames[vector];
  }

  /** The newest open frame that lies at most this far from a stack pointer. */
  near(sp: number, distance: number): InterruptFrame | undefined {
    return this.open.findLast(({ frame }) => Math.abs(frame - sp) <= distance);
  }

  /** The interrupt in whose handler the core is, if it has taken no other since. */
  handledBy({ id, sp }: Core): InterruptFrame | undefined {
    const frame = this.latestOn(id);
    return frame && this.isOpen(frame) && sp <= frame.frame && frame.frame - sp <= HANDLER_STACK_BYTES
      ? frame
      : undefined;
  }

  save(): FramesState {
    return {
      open: [...this.open],
      latest: this.latest.map((frames) => frames.slice()),
      counts: [...this.counts],
      returns: [...this.returns],
    };
  }

  restore({ open, latest, counts, returns }: FramesState): void {
    this.open = [...open];
    this.latest = latest.map((frames) => frames.slice());
    this.counts = [...counts];
    this.returns = [...returns];
  }

  private close(address: number): InterruptFrame | undefined {
    const { open } = this;
    for (let index = open.length - 1; index >= 0; index--) {
      if (open[index].frame === address) return index === open.length - 1 ? open.pop() : open.splice(index, 1)[0];
    }
    return undefined;
  }
}

/** "interrupt 32 (PIT, IRQ 0)", or "the page fault". */
export function nameOfEntry({ target }: Analysis, { vector, cause, core }: Entry): string {
  if (cause === "exception") return `the ${nameOfException(vector)}`;
  return cause === "software" ? `int ${vector}` : nameOfInterrupt(vector, lineOf(target.machine, vector, core)?.source);
}
