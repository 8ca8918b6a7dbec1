import type { AddressRange, StructType } from "../../debuginfo/types";
import type { Dispose, Moment } from "../../machine/types";
import type { Observer } from "../basics/observer";
import type { Frame } from "../stack/types";
import type { SwitchSites } from "../basics/switch-sites";
import type { Endings } from "./scheduler/endings";
import type { SchedulerModel } from "./scheduler/scheduler-model";
import type { ThreadTracker } from "./threads/tracker";

/** From `launch.json`: names of what the model could not find by itself. */
export interface KernelHints {
  readonly threadClass?: string;
  readonly readyList?: string;
  readonly lifePointer?: string;
}

export type ThreadState = "new" | "running" | "ready" | "waiting" | "parked" | "ended";

export interface KernelThread {
  /** From 100 up. The same thread keeps it, forwards and backwards in time. */
  readonly id: number;
  readonly name: string;
  readonly state: ThreadState;
  readonly object?: { readonly address: number; readonly type: StructType };
  /** The core that runs it. */
  readonly core?: number;
  /** The queue that holds a waiting thread. */
  readonly waitingIn?: string;
  readonly sp?: number;
  readonly stack?: AddressRange;
  /** Bytes of its stack in use now, and at most so far. */
  readonly used: number;
  readonly peak: number;
}

export interface ThreadQueue {
  readonly name: string;
  readonly threads: readonly number[];
  /** What is wrong with it in memory, such as a cycle. */
  readonly problem?: string;
}

export interface KernelState {
  /** By core: the thread whose stack it is on; undefined on a boot stack. */
  readonly running: readonly (number | undefined)[];
  readonly threads: readonly KernelThread[];
  readonly readyList?: ThreadQueue;
  readonly waitingQueues: readonly ThreadQueue[];
  /** What could not be found, and how to name it. */
  readonly notes: readonly string[];
}

export interface Switch {
  /** Just after the instruction that loaded the stack pointer, which is at `pc`. */
  readonly moment: Moment;
  readonly pc: number;
  readonly core: number;
  readonly from?: number;
  readonly to?: number;
}

/** The kernel's threads, learned from behaviour and types. */
export interface KernelModel extends Observer {
  /** Reads guest memory, so it is for stops and views. */
  state(): KernelState;
  /** Much cheaper than `state`, as it does not tell ready and waiting threads from parked ones. */
  stateOf(thread: number): ThreadState | undefined;
  /** Cheap enough for probes. */
  threadOn(core: number): number | undefined;
  /** The call stack of a thread that is on no core; empty if it has none. */
  parkedFrames(thread: number, limit?: number): Frame[];
  /** Whether the address is inside a routine that switches stacks, also one that has not run yet. */
  isInSwitch(pc: number): boolean;
  /** Switches so far. */
  readonly switches: number;
  /** A probe: `threadOn` is already up to date, and returning true stops the run. */
  onSwitch(probe: (event: Switch) => boolean): Dispose;

  /** The model's parts, for the checks and the timeline. */
  readonly sites: SwitchSites;
  readonly tracker: ThreadTracker;
  readonly scheduler: SchedulerModel;
  readonly endings: Endings;
}
