import type { DebugProtocol } from "@vscode/debugprotocol";
import * as v from "valibot";
import { FINDING_KINDS } from "../../debugger";
import type { Breakpoint, BreakpointLocation, BreakpointRequest, WatchedData } from "../../debugger/types";
import { formatAddress } from "../../formats/addresses";
import { UserError } from "../../formats/diagnostic";
import type { Adapter } from "../adapter";
import { kindsOfFilter } from "../finding-filters";
import { COUNT, FLAG, INTEGER, integerBetween, listOf, TEXT } from "../validation";
import { handler, type Handlers } from "./handler";
import { parseAddress, usableAddress } from "./memory";
import { evaluatorOf, shownItem } from "./variables";

const MAX_WATCHED_BYTES = 2 ** 24;
const MAX_LOCATION_LINES = 20_000;
const ACCESS_TYPES = ["write", "read", "readWrite"] as const;

const SOURCE = v.object({ path: v.optional(TEXT), sourceReference: v.optional(COUNT) });
const CONDITIONS = { condition: v.optional(TEXT), hitCondition: v.optional(TEXT) };

interface Conditions {
  readonly condition?: string;
  readonly hitCondition?: string;
  readonly logMessage?: string;
}

export const BREAKPOINT_REQUESTS: Handlers = {
  setBreakpoints: handler(
    {
      source: SOURCE,
      breakpoints: v.optional(listOf(v.object({ line: COUNT, logMessage: v.optional(TEXT), ...CONDITIONS }))),
      lines: v.optional(listOf(COUNT), []),
    },
    (adapter, { source, breakpoints, lines }) => {
      const file = fileOf(adapter, source);
      return replace(adapter, JSON.stringify(file), breakpoints ?? lines.map((line) => ({ line })), ({ line }) => ({
        kind: "line",
        ...file,
        line: adapter.client.fromLine(line),
      }));
    },
  ),

  setFunctionBreakpoints: handler(
    { breakpoints: v.optional(listOf(v.object({ name: TEXT, ...CONDITIONS })), []) },
    (adapter, { breakpoints }) =>
      replace(adapter, "functions", breakpoints, ({ name }) => ({ kind: "function", name })),
  ),

  setInstructionBreakpoints: handler(
    {
      breakpoints: v.optional(
        listOf(v.object({ instructionReference: TEXT, offset: v.optional(INTEGER), ...CONDITIONS })),
        [],
      ),
    },
    (adapter, { breakpoints }) =>
      replace(adapter, "instructions", breakpoints, ({ instructionReference, offset }) => ({
        kind: "instruction",
        address: usableAddress(parseAddress(instructionReference, offset)),
      })),
  ),

  setDataBreakpoints: handler(
    {
      breakpoints: v.optional(
        listOf(v.object({ dataId: TEXT, accessType: v.optional(v.picklist(ACCESS_TYPES), "write"), ...CONDITIONS })),
        [],
      ),
    },
    (adapter, { breakpoints }) =>
      replace(adapter, "data", breakpoints, ({ dataId, accessType }) => ({
        kind: "data",
        access: accessType,
        ...parseDataId(dataId),
      })),
  ),

  dataBreakpointInfo: handler(
    {
      name: TEXT,
      variablesReference: v.optional(COUNT),
      frameId: v.optional(INTEGER),
      bytes: v.optional(integerBetween(1, MAX_WATCHED_BYTES)),
      asAddress: v.optional(FLAG),
    },
    (adapter, args): DebugProtocol.DataBreakpointInfoResponse["body"] => {
      try {
        const { name, address, size } = findData(adapter, args);
        return {
          dataId: `${formatAddress(address)}/${size}/${adapter.run.build}/${name}`,
          description: `${name} (${size} byte${size === 1 ? "" : "s"} at ${formatAddress(address)})`,
          accessTypes: [...ACCESS_TYPES],
          canPersist: false,
        };
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        return { dataId: null, description: error.message };
      }
    },
  ),

  setExceptionBreakpoints: handler(
    { filters: v.optional(listOf(TEXT), []), filterOptions: v.optional(listOf(v.object({ filterId: TEXT })), []) },
    (adapter, { filters, filterOptions }): DebugProtocol.SetExceptionBreakpointsResponse["body"] => {
      const wanted = [...filters, ...filterOptions.map(({ filterId }) => filterId)];
      adapter.enabledFindings = new Set(wanted.flatMap(kindsOfFilter));
      return {
        breakpoints: wanted.map((filter) =>
          kindsOfFilter(filter).length > 0
            ? { verified: true }
            : { verified: false, reason: "failed", message: `There is no kind of finding called "${filter}".` },
        ),
      };
    },
  ),

  "stubs/silenceFindings": handler({ kinds: listOf(TEXT) }, (adapter, { kinds }) => {
    adapter.silencedFindings = new Set(kinds);
    const known = FINDING_KINDS.map(({ id }): string => id);
    const unknown = kinds.find((kind) => !known.includes(kind));
    if (unknown !== undefined) {
      const text = `"${unknown}" cannot be silenced, as it is no kind of finding. The kinds are: ${known.join(", ")}.`;
      adapter.onMessage({ kind: "warning", text });
    }
    return {};
  }),

  breakpointLocations: handler({ source: SOURCE, line: COUNT, endLine: v.optional(COUNT) }, (adapter, args) => {
    const { client, current } = adapter;
    const { file: path, asBuilt } = fileOf(adapter, args.source);
    const file = current?.session.sources.find(path);
    if (!current || !file) return { breakpoints: [] };
    const { session } = current;
    const count = Math.min(MAX_LOCATION_LINES, Math.max(0, (args.endLine ?? args.line) - args.line + 1));
    const hasCode = (line: number): boolean => {
      const built = asBuilt ? line : session.sources.builtLine(file, line);
      return built !== undefined && session.hasCodeAt(file, built);
    };
    const lines = Array.from({ length: count }, (_, index) => args.line + index);
    return { breakpoints: lines.filter((line) => hasCode(client.fromLine(line))).map((line) => ({ line })) };
  }),
};

/** Tells the client where its breakpoints are in a program that has just been loaded. */
export function announceBreakpoints(adapter: Adapter): void {
  for (const breakpoint of adapter.breakpoints.all) {
    adapter.connection.event("breakpoint", { reason: "changed", breakpoint: describe(adapter, breakpoint) });
  }
}

function replace<Wanted extends Conditions & object>(
  adapter: Adapter,
  group: string,
  wanted: readonly Wanted[],
  locate: (breakpoint: Wanted) => BreakpointLocation,
): { breakpoints: DebugProtocol.Breakpoint[] } {
  const requests = wanted.map((breakpoint): BreakpointRequest => {
    const { condition, hitCondition, logMessage } = breakpoint;
    const conditions = { condition: condition?.trim(), hitCondition: hitCondition?.trim(), logMessage };
    try {
      return { location: locate(breakpoint), ...conditions };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return { location: { kind: "invalid", problem: error.message } };
    }
  });
  return {
    breakpoints: adapter.breakpoints.replace(group, requests).map((breakpoint) => describe(adapter, breakpoint)),
  };
}

function describe(adapter: Adapter, { id, binding, request: { location } }: Breakpoint): DebugProtocol.Breakpoint {
  const asked = location.kind === "line" ? { line: adapter.client.toLine(location.line) } : {};
  if (binding.kind === "failed") return { id, verified: false, reason: "failed", message: binding.reason, ...asked };
  if (binding.kind === "pending") {
    const message = adapter.current ? "The kernel runs without debugging." : "The program has not been loaded yet.";
    return { id, verified: false, reason: "pending", message, ...asked };
  }
  if (location.kind === "data") return { id, verified: true };
  const common = { id, verified: true, instructionReference: formatAddress(binding.addresses[0]) };
  if (!binding.position) return common;
  if (location.kind === "line" && location.asBuilt)
    return { ...common, line: adapter.client.toLine(binding.position.line) };
  const { source, line } = adapter.run.locations.of(binding.position);
  if (source.sourceReference) return { ...common, ...asked };
  return { ...common, source, line, message: source.origin && `This file is ${source.origin}.` };
}

function fileOf(
  adapter: Adapter,
  { path, sourceReference }: v.InferOutput<typeof SOURCE>,
): { file: string; asBuilt?: boolean } {
  if (sourceReference) return { file: adapter.run.locations.fileOfReference(sourceReference), asBuilt: true };
  if (!path) throw new UserError('The source has neither a "path" nor a "sourceReference".');
  return { file: adapter.client.fromPath(path) };
}

function findData(
  adapter: Adapter,
  args: { name: string; variablesReference?: number; frameId?: number; bytes?: number; asAddress?: boolean },
): Omit<WatchedData, "build"> {
  const { name, variablesReference, frameId, bytes } = args;
  if (args.asAddress || (!variablesReference && /^(0x[\da-f]+|\d+)$/i.test(name))) {
    return {
      name,
      address: usableAddress(parseAddress(name)),
      size: bytes ?? adapter.session.memory.pointerSize,
    };
  }
  const item = variablesReference
    ? shownItem(adapter, variablesReference, name)
    : evaluatorOf(adapter, frameId).evaluate(name);
  if (!item.storage?.size) throw new UserError(`${name} is not in memory here, so it cannot be watched.`);
  return { name: item.expression ?? name, address: item.storage.address, size: bytes ?? item.storage.size };
}

function parseDataId(dataId: string): WatchedData {
  const match = /^(0x[\da-f]{1,16})\/([1-9]\d{0,8})\/(\d+)\/(.*)$/s.exec(dataId);
  if (!match) throw new UserError(`"${dataId}" is not a data id that "dataBreakpointInfo" gave.`);
  return { address: usableAddress(BigInt(match[1])), size: Number(match[2]), build: Number(match[3]), name: match[4] };
}
