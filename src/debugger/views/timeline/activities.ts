/** Records when each core was in an interrupt handler, and when it was halted. */
import type { Moment } from "../../../machine/types";
import type { Target } from "../../basics/target";
import type { KernelModel } from "../../kernel/types";
import { Lane } from "./lane";

export interface Activity {
  start: Moment;
  end: Moment;
  kind: "handler" | "halted";
}

/** By thread, or for a core without one by `-1 - core`: how many handlers it is in. */
export type HandlerDepths = ReadonlyMap<number, number>;

/** A lane holds numbers. These are the indexes of the kinds. */
const KINDS = [undefined, "handler", "halted"] as const;
const MAX_ENTRIES = 2 ** 15;

export class Activities {
  /** A thread may leave its core inside a handler, and takes that with it. */
  private depths = new Map<number, number>();
  private openHandlers = 0;
  private readonly lanes: Lane[];

  constructor({ machine }: Target, kernel: KernelModel, isNew: () => boolean) {
    this.lanes = machine.cores.map(() => new Lane(MAX_ENTRIES));
    const keyOf = (core: number): number => kernel.threadOn(core) ?? -1 - core;
    const record = (core: number, kind: (typeof KINDS)[number]): false => {
      if (isNew()) this.lanes[core].add(machine.moment, KINDS.indexOf(kind));
      return false;
    };
    const change = (core: number, by: number): false => {
      const key = keyOf(core);
      const before = this.depths.get(key) ?? 0;
      const depth = Math.max(0, before + by);
      // Deleting from a map is slow, so a depth of 0 stays in it.
      if (depth !== before) this.depths.set(key, depth);
      this.openHandlers += depth - before;
      return record(core, depth > 0 ? "handler" : undefined);
    };
    machine.onInterrupt(({ id }) => change(id, 1));
    machine.onInterruptReturn(({ id }) => change(id, -1));
    machine.onSleep(({ id }) => record(id, "halted"));
    machine.onHalt(({ id }) => record(id, "halted"));
    kernel.onSwitch(({ core }) => this.openHandlers > 0 && change(core, 0));
  }

  /** By core. A stretch that is too short to be shown is counted to what took most of the time around it. */
  view(start: Moment, end: Moment, width: number): Activity[][] {
    return this.lanes.map((lane) =>
      lane.spans(start, end, width).flatMap((span) => {
        const kind = KINDS[span.thread ?? 0];
        return kind ? [{ start: span.start, end: span.end, kind }] : [];
      }),
    );
  }

  truncate(moment: Moment): void {
    for (const lane of this.lanes) lane.truncate(moment);
  }

  save(): HandlerDepths {
    return new Map([...this.depths].filter(([, depth]) => depth > 0));
  }

  restore(depths: HandlerDepths): void {
    this.depths = new Map(depths);
    this.openHandlers = [...depths.values()].reduce((sum, depth) => sum + depth, 0);
  }
}
