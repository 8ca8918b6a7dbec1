import type { FunctionInfo } from "../../debuginfo/types";
import type { SourcePosition } from "../../formats/diagnostic";
import type { RaceReplay } from "../../formats/race";
import type { Moment } from "../../machine/types";
import type { Breakpoints } from "../breakpoints/breakpoints";
import type { Breakpoint } from "../breakpoints/types";
import type { Notes } from "../checks";
import type { Checks, Finding } from "../checks/types";
import type { History } from "../history/history";
import type { KernelModel } from "../kernel/types";
import type { Target } from "../basics/target";
import type { Frame } from "../stack/types";

/** What a command acts on: a core, or a kernel thread. */
export type Subject = { readonly kind: "core"; readonly id: number } | { readonly kind: "thread"; readonly id: number };

export type Granularity = "line" | "instruction";

export interface StepCommand {
  readonly kind: "step";
  readonly direction: "in" | "over" | "out" | "back";
  readonly subject: Subject;
  readonly granularity: Granularity;
}

export type Command =
  | StepCommand
  | { readonly kind: "continue" | "reverse-continue" | "racing-access" }
  | { readonly kind: "next-switch" | "previous-switch"; readonly subject?: Subject }
  | { readonly kind: "rewind-frame"; readonly frame: Frame; readonly thread: number | undefined }
  | { readonly kind: "next-interrupt" | "previous-interrupt"; readonly core?: number; readonly vector?: number }
  /** Without a core, it is the one in focus. */
  | { readonly kind: "interrupt-here"; readonly core?: number; readonly vector: number }
  | { readonly kind: "run-until-thread"; readonly thread: number }
  /** A pixel, or on the text screen a cell. */
  | { readonly kind: "go-to-drawing"; readonly x: number; readonly y: number }
  | { readonly kind: "go-to-moment"; readonly moment: Moment; readonly core?: number };

/** What the user is looking at. */
export interface Focus {
  readonly core: number;
  /** Inlined calls that begin at the core's next instruction, but that the user has not stepped into yet. */
  readonly hiddenFrames?: number;
  /** Where several lines share an address: the one to show. */
  readonly position?: SourcePosition;
  /** The function that has just returned, so that its result is still in its register. */
  readonly returned?: FunctionInfo;
}

export type Stop = Focus & {
  /** Why the stop is not the one that the user asked for, or what is special about it. */
  readonly explanation?: string;
} & (
    | { readonly reason: "entry" | "step" | "pause" | "travel" | "rewind" | "start-of-history" | "ended" }
    | { readonly reason: "breakpoint"; readonly breakpoints: readonly Breakpoint[] }
    | { readonly reason: "finding"; readonly finding: Finding }
  );

/** Thrown through a command's work when something else stops the machine first. */
export class Interruption extends Error {
  constructor(readonly stop: Stop) {
    super(stop.reason);
  }
}

/** A line for the console. */
export interface Message {
  readonly kind: "log" | "note" | "warning" | "error";
  readonly text: string;
  readonly position?: SourcePosition;
}

/** What commands work with. */
export interface Debuggee extends Target {
  readonly kernel: KernelModel;
  readonly checks: Checks;
  readonly notes: Notes;
  readonly history: History;
  readonly breakpoints: Breakpoints;
  /** The race that this run replays. */
  readonly race: RaceReplay | undefined;
  /** Whether the line is in the library that TypeScript kernels import as "stubs". */
  readonly isInLibrary: (position: SourcePosition | undefined) => boolean;
  say(message: Message): void;
}
