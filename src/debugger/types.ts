/** The debugger as the adapter and the command see it. What they may call is in `index.ts`. */
export type { Breakpoint, BreakpointLocation, BreakpointRequest, WatchedData } from "./breakpoints/types";
export type { RunResult } from "./checks";
export type { Finding } from "./checks/types";
export type { Command, Message, StepCommand, Stop, Subject } from "./control/types";
export type { DisassembledRow } from "./basics/disassembly";
export type { Program } from "./program";
export type { Session, SessionListener } from "./session";
export type { Sources } from "./sources";
export type { Frame } from "./stack/types";
export type { Children, Context, Item } from "./values/types";
export type { Scene } from "./views/scene";
export type { FrameScope } from "./views/scopes";
