import { loadProgram } from "../debugger";
import type { Program } from "../debugger/types";
import { formatDiagnostic } from "../formats/diagnostic";
import { ENVIRONMENT } from "./installation";

/** Builds or reads a program and prints its diagnostics. Undefined if one of them is an error. */
export async function loadAndReport(path: string): Promise<Program | undefined> {
  const { program, diagnostics } = await loadProgram({ path, ...ENVIRONMENT });
  for (const diagnostic of diagnostics) console.error(formatDiagnostic(diagnostic));
  return program;
}
