/** How stops and findings read in the protocol. */
import type { DebugProtocol } from "@vscode/debugprotocol";
import { formatAddress } from "../formats/addresses";
import { FINDING_KINDS } from "../debugger";
import type { Finding, Stop } from "../debugger/types";
import type { Locations } from "./locations";
import { threadIdOf } from "./thread-ids";

const BREAKPOINT_REASONS = {
  line: "breakpoint",
  function: "function breakpoint",
  instruction: "instruction breakpoint",
  data: "data breakpoint",
  invalid: "breakpoint",
};

const REASONS = {
  entry: "entry",
  step: "step",
  pause: "pause",
  travel: "goto",
  rewind: "restart",
  "start-of-history": "entry",
  ended: "pause",
};

export function stoppedBody(stop: Stop): DebugProtocol.StoppedEvent["body"] {
  const common = {
    threadId: threadIdOf({ kind: "core", id: stop.core }),
    allThreadsStopped: true,
    description: stop.explanation,
    text: stop.explanation,
  };
  switch (stop.reason) {
    case "breakpoint":
      return {
        ...common,
        reason: BREAKPOINT_REASONS[stop.breakpoints[0].request.location.kind],
        hitBreakpointIds: stop.breakpoints.map(({ id }) => id),
      };
    case "finding":
      return { ...common, reason: "exception", description: labelOf(stop.finding), text: stop.finding.message };
    default:
      return { ...common, reason: REASONS[stop.reason] };
  }
}

export function exceptionInfoBody(finding: Finding, locations: Locations): DebugProtocol.ExceptionInfoResponse["body"] {
  const { kind, message, advice, fatal } = finding;
  return {
    // Editors show this as the heading.
    exceptionId: labelOf(finding),
    description: advice ? `${message}\n${advice}` : message,
    breakMode: fatal ? "unhandled" : "always",
    // Editors turn the places in a stack trace into links.
    details: { message, typeName: kind, stackTrace: describeCause(finding, locations) },
  };
}

export function describeFinding(finding: Finding, locations: Locations): string {
  return [finding.message, describeCause(finding, locations), finding.advice].filter(Boolean).join("\n");
}

function labelOf({ kind }: Finding): string {
  return FINDING_KINDS.find(({ id }) => id === kind)?.label ?? kind;
}

function describeCause({ cause }: Finding, locations: Locations): string | undefined {
  if (!cause) return undefined;
  const place = locations.placeOf(cause.position);
  return `${cause.message}\n    at ${place ? `${place.path}:${place.line}:${place.column}` : formatAddress(cause.pc)}`;
}
