import { type Diagnostic, formatDiagnostic, formatPosition, type SourcePosition } from "./diagnostic";
import { describeAccess, type Race } from "./race";

/** What the debugger's findings and a report's findings have in common. */
export interface PrintableFinding extends Diagnostic {
  readonly advice?: string;
  readonly cause?: { readonly message: string; readonly position?: SourcePosition };
  readonly race?: Race<SourcePosition>;
}

/** Formats a finding like a compiler's error: its message, a note on its cause, and the advice. */
export function formatFinding({ severity, message, advice, position, cause, race }: PrintableFinding): string {
  const lines = [formatDiagnostic({ severity, message, position })];
  if (cause) lines.push(formatNote(cause));
  for (const access of race?.accesses ?? []) {
    lines.push(`  ${describeAccess(access)}:`);
    for (const { function: name, place } of access.stack)
      lines.push(`    ${name}${place ? ` (${formatPosition(place)})` : ""}`);
  }
  if (advice) lines.push(`  ${advice}`);
  // Messages quote the guest, which must not get to steer the terminal.
  return lines.map((line) => line.replace(/\p{Cc}/gu, " ")).join("\n");
}

export function formatNote({ message, position }: NonNullable<PrintableFinding["cause"]>): string {
  return `${position ? `${formatPosition(position)}: ` : ""}note: ${message}`;
}
