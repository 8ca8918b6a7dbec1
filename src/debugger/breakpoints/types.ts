import type { SourcePosition } from "../../formats/diagnostic";
import type { Core, MemoryAccess } from "../../machine/types";
import type { HitTally } from "./hit-tally";

export type BreakpointLocation =
  /** `asBuilt`: the line counts in the text that the kernel was built from, whatever the file holds now. */
  | { readonly kind: "line"; readonly file: string; readonly line: number; readonly asBuilt?: boolean }
  | { readonly kind: "function"; readonly name: string }
  | { readonly kind: "instruction"; readonly address: number }
  | ({ readonly kind: "data"; readonly access: "read" | "write" | "readWrite" } & WatchedData)
  /** The client named something that cannot be a location. */
  | { readonly kind: "invalid"; readonly problem: string };

export interface WatchedData {
  readonly name: string;
  readonly address: number;
  readonly size: number;
  /** The build in which the address has this meaning. */
  readonly build: number;
}

export interface BreakpointRequest {
  readonly location: BreakpointLocation;
  readonly condition?: string;
  readonly hitCondition?: string;
  /** Makes it a logpoint. */
  readonly logMessage?: string;
}

export type Binding =
  /** No program is loaded yet. */
  | { readonly kind: "pending" }
  | { readonly kind: "failed"; readonly reason: string }
  | {
      readonly kind: "bound";
      readonly addresses: readonly number[];
      /** In the text that the kernel was built from. */
      readonly position?: SourcePosition;
    };

export interface Breakpoint {
  readonly id: number;
  readonly request: BreakpointRequest;
  readonly binding: Binding;
}

/** A core has reached a breakpoint whose condition holds. Its hit count has not been considered yet. */
export interface Hit {
  readonly breakpoint: Breakpoint;
  readonly core: Core;
  readonly tally: HitTally | undefined;
  /** Whether the hit with this number counts. */
  readonly acceptsNumber: (number: number) => boolean;
  readonly access?: MemoryAccess;
  /** Why the condition could not be evaluated. */
  readonly problem?: string;
  /** Gives a logpoint's text. Call it before the machine runs on. */
  readonly message?: () => string;
}
