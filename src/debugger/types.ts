/**
 * The debugger as the adapter and the command see it; `index.ts` creates these objects. A session does not hand
 * out its machine, and its methods record every change of the guest in history. A method that is given bad input
 * throws a `UserError`. Addresses are signed numbers (see formats/addresses.ts).
 */
import type { BootSetup } from "../formats/boot-setup";
import type { FileHost } from "../formats/file-host";
import type { Input } from "../formats/input";
import type { RaceReplay } from "../formats/race";
import type { Core, Machine, MachineOptions, Moment, Screen } from "../machine/types";
import type { DisassembledRow } from "./basics/disassembly";
import type { Breakpoint, BreakpointRequest } from "./breakpoints/types";
import type { Note } from "./checks/types";
import type { Command, Message, Stop, Subject } from "./control/types";
import type { Completion } from "./expressions";
import type { HistoryOptions } from "./history/history";
import type { KernelHints, KernelState, KernelThread } from "./kernel/types";
import type { Program } from "./program";
import type { Sources } from "./sources";
import type { Frame } from "./stack/types";
import type { Format, Item, Value } from "./values/types";
import type { InterruptsView } from "./views/interrupts";
import type { OwnFrame } from "./views/scene";
import type { FrameScope } from "./views/scopes";
import type { StackPicture } from "./views/stack-pictures";
import type { TimelineView } from "./views/timeline/timeline";

export type { BreakpointLocation, WatchedData } from "./breakpoints/types";
export type { RunResult } from "./checks";
export type { Gaps, Patience } from "./checks";
export type { Finding } from "./checks/types";
export type { StepCommand } from "./control/types";
export type { Children } from "./values/types";
export type {
  Breakpoint,
  BreakpointRequest,
  Command,
  DisassembledRow,
  Frame,
  FrameScope,
  Item,
  Message,
  Note,
  Program,
  Sources,
  Stop,
  Subject,
};

/** Serves one user. Their breakpoints outlive a session, as a restart makes a new one. */
export interface Debugger {
  readonly breakpoints: BreakpointList;
  /** Sets up a machine, which stands before its first instruction until `start`. Other sessions are left as they are. */
  createSession(options: SessionOptions, listener: SessionListener): Session;
}

export interface BreakpointList {
  readonly all: readonly Breakpoint[];
  /** Replaces a group, such as one file's. A breakpoint that stays the same keeps its id and its count of hits. */
  replace(group: string, requests: readonly BreakpointRequest[]): readonly Breakpoint[];
  /** Takes them out of the session that they are attached to, for a run without debugging. */
  detach(): void;
}

export interface SessionOptions {
  readonly program: Program;
  readonly host: FileHost;
  readonly libraryFolder: string;
  readonly cores: number;
  readonly seed: number;
  readonly rate?: MachineOptions["rate"];
  /** Forces the order that shows a race. The run then starts by going to the race's first access. */
  readonly race?: RaceReplay;
  readonly keys?: MachineOptions["keys"];
  readonly boot?: BootSetup;
  /** Whether machine time is kept from outrunning the wall clock. */
  readonly pacing: boolean;
  readonly hints?: KernelHints;
  readonly history?: HistoryOptions;
  /** Whether findings of this kind stop the run. */
  readonly stopsFor: (findingKind: string) => boolean;
}

export interface SessionListener {
  onStop(stop: Stop): void;
  /** Hears each byte once, however often a replay sends it again. */
  onSerial(byte: number): void;
  onMessage(message: Message): void;
  /** True while the machine should wait for its output to be taken away. */
  isCongested(): boolean;
}

/** One run of one program. The machine runs in slices, and these members may be used between any two of them. */
export interface Session {
  readonly sources: Sources;
  readonly memory: MemoryView;
  readonly isRunning: boolean;
  /** Undefined while the machine runs, and before it has started. */
  readonly stop: Stop | undefined;
  /** What there is to see now. While the machine runs, it holds only until the caller returns to the event loop. */
  readonly scene: Scene;
  /** Whether the run has had a finding after which nothing useful can happen. */
  readonly hasFatalFinding: boolean;

  /** Moves the user's breakpoints into this session. `build` tells its image from others, for data breakpoints. */
  attachBreakpoints(build: number): void;
  start(stopOnEntry: boolean): void;
  /** Starts a command, in place of any that is under way. Its stop is reported on a later tick. */
  run(command: Command): void;
  /** Stops with the focus on this core, if it has something to show. */
  pause(core?: number): void;
  /** Input that is given on the way back in time arrives when the machine has got there. */
  send(input: Input): void;
  dispose(): void;

  /** Looks names up in a frame, which needs a stop. Without one it knows the globals, also while the machine runs. */
  evaluatorIn(frame: FrameReference | undefined): Evaluator;
  /** Whether a breakpoint on the line would stay there. Lines count in the text that the kernel was built from. */
  hasCodeAt(file: string, line: number): boolean;
  screen(): Screen & Pick<Machine, "tones" | "listensTo">;
  /** What the kernel has asked for in vain so far. */
  readonly notes: readonly Note[];
  interrupts(): InterruptsView;
  /** About `resolution` spans for each core. The default range is all of history. */
  timeline(range: { start?: Moment; end?: Moment; resolution: number }): TimelineView & HistoryRange;
}

/** The earliest moment that can be reached, the present one, and the furthest so far. */
export interface HistoryRange {
  readonly first: Moment;
  readonly now: Moment;
  readonly last: Moment;
}

/** The cores and threads at one moment. */
export interface Scene {
  readonly moment: Moment;
  /** Machine time, in nanoseconds. */
  readonly time: number;
  readonly switches: number;
  readonly cores: readonly Pick<Core, "id" | "state">[];
  readonly kernel: KernelState;
  /** What a list of call stacks shows: every core, then the threads that are on none. */
  readonly subjects: readonly { readonly subject: Subject; readonly name: string }[];

  /** The kernel thread behind a subject; undefined for a core on its boot stack. */
  threadIdOf(subject: Subject): number | undefined;
  /** The innermost frame comes first. */
  framesOf(subject: Subject): readonly Frame[];
  /** The index of the frame that an editor should open. */
  frameToOpen(subject: Subject): number;
  /** The index of the innermost frame that is not the "stubs" library's; 0 if all are. */
  firstFrameOutsideLibrary(subject: Subject): number;
  /** The frame that best says what a thread is doing: its own code, not that which parked it. */
  ownFrameOf(thread: KernelThread): OwnFrame | undefined;
  scopesOf(frame: FrameReference): FrameScope[];
  /** The stacks of every core, of these threads, and on the other side of each switch under way. */
  stackPictures(threadIds: readonly number[]): StackPicture[];
}

/** One frame of a call stack. Index 0 is the innermost. */
export interface FrameReference {
  readonly subject: Subject;
  readonly index: number;
}

/** The language is in docs/expressions.md. Writing needs a stop, and discards what came after the present moment. */
export interface Evaluator {
  /** Only reads, and refuses an assignment. */
  evaluate(expression: string, format?: Format): Item;
  /** Carries out an assignment such as `x += 1`. `isAssignment` tells one from an expression. */
  execute(assignment: string, format?: Format): Item;
  /** Sets a row's value, or what an expression names, and gives the new row. */
  assign(place: Value | string, value: string, format?: Format): Item;
  complete(textBeforeCursor: string): Completion[];
}

/** Guest memory by virtual addresses. Reading has no effect on the guest, not even at a device's registers. */
export interface MemoryView {
  readonly pointerSize: 4 | 8;
  /** The readable start of a range, and how many bytes of the range are unreadable after it. */
  read(address: number, count: number): { readonly bytes: Uint8Array; readonly gap: number };
  /** Writes all the bytes or none, unless a part is allowed, and says how many. Like `Evaluator`, it needs a stop. */
  write(address: number, bytes: Uint8Array, allowPartial: boolean): number;
  /** Exactly `count` ascending rows. The first is `offset` instructions from the one that starts at `anchor`. */
  disassemble(anchor: number, offset: number, count: number): DisassembledRow[];
}
