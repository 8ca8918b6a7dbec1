/** How the code at an address relates to the source, as far as stepping cares. */
import type { DebugInfo, FunctionInfo, LineRow } from "../../debuginfo/types";
import type { SourcePosition } from "../../formats/diagnostic";
import type { Focus } from "./types";

export interface CodeLocation {
  readonly pc: number;
  /** The function, then the calls inlined into it. A depth of n stands for the first n of them. */
  readonly functions: readonly FunctionInfo[];
  readonly row: LineRow | undefined;
}

export function locationAt(info: DebugInfo, pc: number): CodeLocation {
  return { pc, functions: info.functionsAt(pc), row: info.lineAt(pc) };
}

/**
 * The line that the function at this depth is on. If that function is inside an inlined call, it is the line of the
 * call.
 */
export function positionAtDepth({ functions, row }: CodeLocation, depth: number): SourcePosition | undefined {
  return functions[Math.max(depth, 1)]?.inlinedAt ?? row?.position;
}

/** Counts how many of `functions`, from the outermost, the location is still inside. */
export function sharedDepth(functions: readonly FunctionInfo[], location: CodeLocation): number {
  const differing = functions.findIndex((own, index) => !isSameFunction(own, location.functions.at(index)));
  return differing < 0 ? functions.length : differing;
}

export function isSameFunction(a: FunctionInfo | undefined, b: FunctionInfo | undefined): boolean {
  return a?.entry === b?.entry && a?.name === b?.name;
}

export function isSameLine(a: SourcePosition | undefined, b: SourcePosition | undefined): boolean {
  return a?.line === b?.line && a?.file === b?.file;
}

export function startsStatement({ pc, row }: CodeLocation): boolean {
  return row !== undefined && row.isStatement && row.start === pc;
}

/** Counts the inlined calls that begin with this instruction. */
export function inlinedCallsStartingAt({ pc, functions }: CodeLocation): number {
  return functions.length - 1 - functions.findLastIndex(({ inlinedAt, entry }) => !inlinedAt || entry !== pc);
}

/** Optimised functions have gaps without a line, which still belong to them. */
export function hasSource(info: DebugInfo, { row, functions }: CodeLocation): boolean {
  const outer = functions.at(0);
  return row !== undefined || (outer !== undefined && outer.language !== "assembly" && !!info.lineAt(outer.entry));
}

export function isRuntime({ functions }: CodeLocation): boolean {
  return functions.at(0)?.isArtificial ?? false;
}

/** Shows a core at the line of its breakpoint, even where an inlined call or another line starts at that address. */
export function focusOnLine(core: number, location: CodeLocation, line: SourcePosition): Focus {
  const candidates = location.functions
    .map((_, index) => ({ depth: index + 1, position: positionAtDepth(location, index + 1) }))
    .flatMap(({ depth, position }) =>
      position?.file === line.file ? [{ depth, distance: Math.abs(position.line - line.line) }] : [],
    );
  const nearest = candidates.sort((a, b) => a.distance - b.distance).at(0);
  return {
    core,
    hiddenFrames: nearest ? location.functions.length - nearest.depth : 0,
    position: nearest?.distance === 0 ? undefined : line,
  };
}
