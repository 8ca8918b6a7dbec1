/** What the adapter adds to DAP: launch arguments, custom requests and custom events. */
import type { DebugProtocol } from "@vscode/debugprotocol";
import type { BootSettings } from "../formats/boot-setup";
import type { MouseReport } from "../formats/input";
import type { Rectangle } from "../formats/picture";
import type { RaceReplay } from "../formats/race";
import type { Rate } from "../formats/rate";

export interface LaunchArguments extends DebugProtocol.LaunchRequestArguments, BootSettings {
  program: string;
  cores?: number;
  seed?: number;
  /** The default is 100 with a `seed` or a `race`, and otherwise "auto". */
  rate?: Rate;
  /** From a report of `stubs check`. */
  race?: RaceReplay;
  /** Typed once the kernel listens, as with `--keys`. */
  keys?: string;
  stopOnEntry?: boolean;
  sourceFileMap?: Record<string, string>;
  /** What relative paths start from. */
  cwd?: string;
  /** False lets machine time outrun the wall clock. */
  pacing?: boolean;
  /** Names for what the thread view could not find by itself. */
  kernel?: { threadClass?: string; readyList?: string; lifePointer?: string };
}

/** Lines and columns count from 1, whatever the client asked for in `initialize`. */
export interface Place {
  path: string;
  line: number;
  column: number;
}

export interface StateBody {
  /** Whether the machine runs; the rest is then a consistent sample. */
  running: boolean;
  moment: number;
  /** Nanoseconds of machine time. */
  time: number;
  switches: number;
  /** `id` is the core's number, from 0; `thread` a kernel thread's id, or null on a boot stack. */
  cores: {
    id: number;
    thread: number | null;
    state: "off" | "running" | "halted" | "dead";
    /** The innermost frame outside the "stubs" library, if there is one. */
    function?: string;
    place?: Place;
  }[];
  threads: {
    id: number;
    name: string;
    className?: string;
    state: "new" | "running" | "ready" | "waiting" | "parked" | "ended";
    waitingIn?: string;
    stack: { size: number; used: number; peak: number };
    /** The innermost frame of the thread's own code, outside the switch, dispatcher and scheduler. */
    function?: string;
    place?: Place;
  }[];
  readyList: number[];
  /** If it is false, `readyList` is empty, although threads may be ready. */
  isReadyListKnown?: boolean;
  readyListProblem?: string;
  waitingQueues: { name: string; threads: number[]; problem?: string; counters?: { name: string; value: number }[] }[];
  notes: string[];
}

export interface ScreenBody {
  /** Base64 of 80×25 pairs of a code page 437 character and its attribute. */
  cells: string;
  cursor?: number;
  /** The 16 colours as "#rrggbb". */
  colours?: string[];
  /** False if the top bit of an attribute makes the background bright, and not the cell blink. */
  blinks?: boolean;
  /** In a graphics mode, it is shown in place of the cells. */
  picture?: PictureBody;
  /** Why the screen is blank, and what the kernel has asked for in vain. */
  remarks?: { text: string; place?: Place }[];
  /** The latest changes of the speaker: a machine time in nanoseconds, and the frequency from then on, or 0. */
  tones?: [number, number][];
  listensTo?: { mouse: boolean; serial: boolean };
}

export interface PictureBody {
  width: number;
  height: number;
  depth: number;
  /** Names this picture, for the next request. */
  frame: number;
  /** If it is set, `areas` has only what differs from that frame. */
  since?: number;
  areas: Rectangle[];
  /** Base64 of a zlib stream with red, green and blue of each pixel, area after area and line after line. */
  rgb: string;
}

/** Addresses and values are hexadecimal strings with `0x`. */
export interface StackPicture {
  /** A kernel thread's id; absent for a core's boot stack. */
  thread?: number;
  name: string;
  /** The cores whose stack pointer is in this stack. */
  cores: number[];
  /** The core whose switch has just left this stack, or is about to enter it. */
  otherSideOf?: number;
  sp?: string;
  /** 0 if the stack's bounds are unknown. */
  size: number;
  used: number;
  peak: number;
  /** Innermost first. */
  frames: { name: string; place?: Place }[];
  /** Highest address first, down to `sp`. */
  slots: {
    address: string;
    value: string;
    role: "return-address" | "saved-register" | "variable" | "other";
    label?: string;
    pointsTo?: string;
    frame?: number;
  }[];
  /** Slots above the first that were left out of a very deep stack. */
  omitted: number;
}

export interface TimelineBody {
  /** Moments: the start of history, where the debugger is, and the furthest point reached. */
  first: number;
  now: number;
  last: number;
  /** By core. A span with `switches` sums up that many, too short to tell apart; `thread` then ran in it longest. */
  lanes: { start: number; end: number; thread: number | null; switches?: number }[][];
  /** By core: when it was in an interrupt handler, and when it was halted. */
  activities?: { start: number; end: number; kind: "handler" | "halted" }[][];
  marks: { moment: number; core: number; kind: "exit" | "kill" | "interrupt" | "finding"; label: string }[];
  /** Ascending pairs of a moment and its machine time in nanoseconds, to interpolate between. */
  clock: [number, number][];
}

export interface InterruptRouteBody {
  controller: "PIC" | "I/O APIC" | "local APIC";
  input?: number;
  vector: number;
  isMasked: boolean;
  /** The cores that it may go to, those for which it waits, and those that have taken it and not sent its EOI yet. */
  cores: number[];
  pendingOn: number[];
  inServiceOn: number[];
  /** By core: how often it has been taken. */
  counts: number[];
  handler?: string;
  place?: Place;
  /** Why an interrupt on it would not get to a handler. */
  problem?: string;
}

/** Addresses are hexadecimal strings with `0x`. A `limit` is the offset of the last byte. */
export interface InterruptsBody {
  cores: { id: number; state: "off" | "running" | "halted" | "dead"; areInterruptsOn: boolean }[];
  /** `period` is in nanoseconds. A device has one route through the PIC, and one through the I/O APIC. */
  sources: { kind: string; irq?: number; period?: number; routes: InterruptRouteBody[] }[];
  /** One entry for all cores that have loaded the same two tables. */
  tables: {
    cores: number[];
    idt: {
      base: string;
      limit: number;
      gates: {
        vector: number;
        address: string;
        handler?: string;
        place?: Place;
        selector: number;
        kind?: string;
        isPresent: boolean;
      }[];
    };
    gdt: {
      base: string;
      limit: number;
      segments: { selector: number; kind: string; bits: number; base: string; limit: number; ring: number }[];
    };
  }[];
}

type Nothing = Record<string, never>;

/** Those that move the machine answer first, and then send `continued` and `stopped`. */
export interface CustomRequests {
  "stubs/state": { arguments: Nothing; body: StateBody };
  /** `since` is the frame that the client has already. */
  "stubs/screen": { arguments: { since?: number }; body: ScreenBody };
  /** Set-1 scancodes. */
  "stubs/keys": { arguments: { scancodes: number[] }; body: Nothing };
  "stubs/mouse": { arguments: Partial<MouseReport>; body: Nothing };
  /** Types the text into COM1, as UTF-8. */
  "stubs/serial": { arguments: { text: string }; body: Nothing };
  /** Goes back to the code that drew this pixel, or this cell of the text screen. */
  "stubs/goToDrawing": { arguments: { x: number; y: number }; body: Nothing };
  /** These kinds of finding no longer stop the run, whatever the exception filters say. It replaces the last list. */
  "stubs/silenceFindings": { arguments: { kinds: string[] }; body: Nothing };
  /** Every core's stack, those of `threads`, and at a switch the stack on its other side. */
  "stubs/stacks": { arguments: { threads?: number[] }; body: { pointer: "rsp" | "esp"; stacks: StackPicture[] } };
  /** At most about `resolution` spans a lane. */
  "stubs/timeline": { arguments: { start?: number; end?: number; resolution: number }; body: TimelineBody };
  "stubs/interrupts": { arguments: Nothing; body: InterruptsBody };
  /** Without `core` or `vector`, any counts. */
  "stubs/nextInterrupt": { arguments: { core?: number; vector?: number }; body: Nothing };
  "stubs/previousInterrupt": { arguments: { core?: number; vector?: number }; body: Nothing };
  /** Makes the interrupt pending for the core of that DAP thread, and runs until it is taken. It starts a new future. */
  "stubs/interruptHere": { arguments: { vector: number; threadId?: number }; body: Nothing };
  "stubs/goToMoment": { arguments: { moment: number; core?: number }; body: Nothing };
  /** `threadId` is a DAP thread; without it any core's switch counts. */
  "stubs/nextSwitch": { arguments: { threadId?: number }; body: Nothing };
  "stubs/previousSwitch": { arguments: { threadId?: number }; body: Nothing };
  /** In a run that replays a race: from its first access to the second, and from anywhere else to the first. */
  "stubs/racingAccess": { arguments: Nothing; body: Nothing };
  "stubs/runUntilThread": { arguments: { thread: number }; body: Nothing };
}

export interface CustomEvents {
  /** The last picture, just before `terminated`. */
  "stubs/screen": ScreenBody;
  /** After every build, also when it is empty. */
  "stubs/diagnostics": {
    diagnostics: { severity: "error" | "warning"; message: string; place?: Place; length?: number }[];
  };
}
