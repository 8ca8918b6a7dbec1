/** The exception filters. Clients are offered a few groups, and may also send the id of a single kind of finding. */
import type { DebugProtocol } from "@vscode/debugprotocol";
import { FINDING_GROUPS, FINDING_KINDS } from "../debugger";

export const FINDING_FILTERS: DebugProtocol.ExceptionBreakpointsFilter[] = FINDING_GROUPS.map(({ id, label }) => ({
  filter: id,
  label,
  description: `Stops at: ${FINDING_KINDS.flatMap((kind) => (kind.group === id ? kind.label : [])).join("; ")}.`,
  default: true,
}));

/** Empty if there is no such filter. */
export function kindsOfFilter(filter: string): string[] {
  return FINDING_KINDS.filter(({ id, group }) => filter === id || filter === group).map(({ id }) => id);
}
