import { basename } from "../../formats/paths";
import type { DebugInfo } from "../../debuginfo/types";
import { formatAddress } from "../../formats/addresses";
import type { Breakpoint, Hit } from "../breakpoints/types";
import { focusOnLine, locationAt } from "./code-location";
import type { Stop } from "./types";

/** The stop for the hits of one step. The machine must be where the stop is shown. */
export function stopForHits(info: DebugInfo, hits: readonly Hit[], direction: "forwards" | "backwards"): Stop {
  const [{ core }] = hits;
  const own = hits.filter((hit) => hit.core === core);
  const breakpoints = [...new Set(own.map((hit) => hit.breakpoint))];
  const { binding, request } = breakpoints[0];
  const line = request.location.kind === "line" && binding.kind === "bound" ? binding.position : undefined;
  const focus = line ? focusOnLine(core.id, locationAt(info, core.pc), line) : { core: core.id };
  return { reason: "breakpoint", ...focus, breakpoints, explanation: explain(info, own[0], direction) };
}

function explain(info: DebugInfo, hit: Hit, direction: "forwards" | "backwards"): string | undefined {
  const { breakpoint, access, problem } = hit;
  if (problem) return `The condition of the breakpoint at ${nameOf(breakpoint)} cannot be evaluated: ${problem}`;
  if (!access) return undefined;
  const verb = access.kind === "write" ? "written" : "read";
  if (direction === "backwards")
    return `${nameOf(breakpoint)} is about to be ${verb} ${access.isEntry ? "as the core enters a handler" : "here"}.`;
  const position = info.lineAt(access.pc)?.position;
  const place = position ? `${basename(position.file)}:${position.line}` : formatAddress(access.pc);
  return `${nameOf(breakpoint)} was ${verb} ${access.isEntry ? "as the core entered a handler, coming from" : "at"} ${place}.`;
}

export function nameOf({ request: { location } }: Breakpoint): string {
  switch (location.kind) {
    case "line":
      return `${basename(location.file)}:${location.line}`;
    case "instruction":
      return formatAddress(location.address);
    case "function":
    case "data":
      return location.name;
    case "invalid":
      return location.problem;
  }
}
