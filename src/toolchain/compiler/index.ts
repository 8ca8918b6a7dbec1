import { type Diagnostic, type SourcePosition, UserError } from "../../formats/diagnostic";
import type { CompileOptions, CompileResult } from "../types";
import { writeProgram } from "./backend";
import { describeProgram } from "./debug";
import { checkSources, warnOfUnusedEntryPoints } from "./frontend/check";
import { positionOf, Refusal } from "./frontend/refusal";
import { Sources } from "./frontend/sources";
import { lowerProgram } from "./lower";
import { Program } from "./model/program";

const MAX_ERRORS = 100;

/**
 * Compiles a TypeScript program to NASM source and a description for DWARF. The stages, in order: frontend/ parses and
 * checks, model/ decides how values look, lower/ makes ir/, backend/ writes x86-64, and debug/ describes it.
 */
export function compile(options: CompileOptions): CompileResult {
  try {
    return compileOrThrow(options);
  } catch (error) {
    if (error instanceof Refusal) return { diagnostics: [error.toDiagnostic()] };
    if (error instanceof UserError) return failure(error.message, error.position);
    throw error;
  }
}

function failure(message: string, position: SourcePosition | undefined): CompileResult {
  return { diagnostics: [{ severity: "error", message, position }] };
}

function compileOrThrow(options: CompileOptions): CompileResult {
  const sources = new Sources(options);
  const errors = checkSources(sources);
  if (errors.length > 0) return { diagnostics: errors.slice(0, MAX_ERRORS) };

  const program = new Program(sources, options.wantedSymbols);
  const lowered = lowerProgram(program);
  if (program.refusals.length > 0)
    return { diagnostics: inSourceOrder(program.refusals.map((each) => each.toDiagnostic())).slice(0, MAX_ERRORS) };

  const declarations = externalDeclarations(program);
  const { assembly, routines } = writeProgram(program, lowered, declarations.keys());
  return {
    program: { assembly, declarations, debug: describeProgram(program, routines) },
    diagnostics: [...warnOfUnusedEntryPoints(sources), ...program.absentValues.warnings],
  };
}

function inSourceOrder(diagnostics: Diagnostic[]): Diagnostic[] {
  const file = ({ position }: Diagnostic): string => position?.file ?? "";
  return diagnostics.sort(
    (a, b) => file(a).localeCompare(file(b)) || (a.position?.line ?? 0) - (b.position?.line ?? 0),
  );
}

/** The declared functions and variables in use, which assembly must define. */
function externalDeclarations({ routines, data }: Program): Map<string, SourcePosition> {
  const declarations = new Map<string, SourcePosition>();
  for (const { symbol, source } of routines.all) {
    if (source.kind === "external") declarations.set(symbol, positionOf(source.node.name ?? source.node));
  }
  for (const [declaration, { symbol, initial }] of data.globals) {
    if (!initial) declarations.set(symbol, positionOf(declaration));
  }
  return declarations;
}
