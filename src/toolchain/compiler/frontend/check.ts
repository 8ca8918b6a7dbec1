import ts from "typescript";
import { type Diagnostic, UserError } from "../../../formats/diagnostic";
import { forEachDescendant, hasModifier } from "../model/syntax";
import { adviceOnGlobal, adviceOnMember } from "./advice";
import { isStackOverflow, isStringOverflow } from "./limits";
import { positionAt, positionOf } from "./refusal";
import type { Sources } from "./sources";
import { findRefusals } from "./subset";

/** The checker's codes for "cannot find name", "property does not exist" and "cannot find module", in all their forms. */
const UNKNOWN_NAME = new Set([2304, 2552, 2580, 2583, 2584, 2585, 2591, 2693]);
const UNKNOWN_MEMBER = new Set([2339, 2550, 2551]);
const UNKNOWN_MODULE = 2307;

const CHAIN_TOO_LONG =
  "The types in this file depend on each other in a chain that is too long to check. Write out the types of some of " +
  "the functions and variables in it, or use fewer levels of classes.";
const TEXT_TOO_LONG =
  "A constant string that this file uses, such as an enum member's, is too long to compute. Shorten it.";

/** The user's errors. The library is checked by the project's tests, not at every start. */
export function checkSources(sources: Sources): Diagnostic[] {
  const { program } = sources;
  const files = sources.filesOf("user");
  const syntaxErrors = files.flatMap((file) => program.getSyntacticDiagnostics(file));
  if (syntaxErrors.length > 0) return syntaxErrors.map((error) => toDiagnostic(sources, error));

  // What is refused would also cause type errors, which say less.
  const refusals = files.flatMap((file) => [
    ...findSilencedChecks(file),
    ...findRefusals(file).map((refusal) => refusal.toDiagnostic()),
  ]);
  if (refusals.length > 0) return refusals;

  return files.flatMap((file) => checkTypes(program, file)).map((error) => toDiagnostic(sources, error));
}

function checkTypes(program: ts.Program, file: ts.SourceFile): readonly ts.Diagnostic[] {
  try {
    return program.getSemanticDiagnostics(file);
  } catch (error) {
    if (isStackOverflow(error)) throw new UserError(CHAIN_TOO_LONG, positionAt(file, 0));
    if (isStringOverflow(error)) throw new UserError(TEXT_TOO_LONG, positionAt(file, 0));
    throw error;
  }
}

/** Memory is laid out by the types, so an error that the checker is told to overlook would corrupt it. */
function findSilencedChecks(file: ts.SourceFile): Diagnostic[] {
  return [...file.text.matchAll(/^[ \t]*(?:\/\/+|\/\*+)[ \t]*(@ts-(?:ignore|nocheck|expect-error))/gm)].map(
    (match) => ({
      severity: "error",
      message: `${match[1]} is not supported: compiled code relies on the types. Mend the error, or assert the type with as.`,
      position: positionAt(file, match.index + match[0].indexOf("@")),
      length: match[1].length,
    }),
  );
}

/** A `main` that is neither exported nor called is a kernel that does nothing, with no word of why. */
export function warnOfUnusedEntryPoints({ entry }: Sources): Diagnostic[] {
  return entry.statements.filter(ts.isFunctionDeclaration).flatMap((declaration) => {
    const { name } = declaration;
    if (!name || !["main", "main_ap"].includes(name.text)) return [];
    const isExported =
      hasModifier(declaration, ts.ModifierFlags.Export) && !hasModifier(declaration, ts.ModifierFlags.Default);
    let isUsed = isExported;
    forEachDescendant(entry, (node) => (isUsed ||= ts.isIdentifier(node) && node.text === name.text && node !== name));
    const message = `${name.text} never runs. Write export function ${name.text}(), and the boot code calls it.`;
    return isUsed ? [] : [{ severity: "warning", message, position: positionOf(name), length: name.text.length }];
  });
}

function toDiagnostic(sources: Sources, error: ts.Diagnostic): Diagnostic {
  const { file, start = 0, length } = error;
  const message =
    (file && explain(sources, error.code, nodeAt(file, start))) ??
    ts.flattenDiagnosticMessageText(error.messageText, "\n");
  return { severity: "error", message, position: file && positionAt(file, start), length };
}

/** A better message where the program uses something of JavaScript or Node that a kernel lacks. */
function explain(sources: Sources, code: number, node: ts.Node): string | undefined {
  if ((code === UNKNOWN_MODULE || UNKNOWN_NAME.has(code)) && ts.isStringLiteral(node) && !node.text.startsWith(".")) {
    return `Cannot find module "${node.text}". A kernel can import "stubs", and its own files by paths such as "./thread".`;
  }
  if (!ts.isIdentifier(node)) return undefined;
  if (UNKNOWN_NAME.has(code)) return unavailable(node.text, adviceOnGlobal(node.text));
  if (!UNKNOWN_MEMBER.has(code) || !ts.isPropertyAccessExpression(node.parent)) return undefined;

  const checker = sources.program.getTypeChecker();
  const owner = checker.getBaseTypeOfLiteralType(checker.getTypeAtLocation(node.parent.expression));
  const declaration = checker.getApparentType(owner).getSymbol()?.declarations?.[0];
  if (!declaration || sources.originOf(declaration) !== "typings") return undefined;
  const name = checker.typeToString(owner);
  return unavailable(
    `${name.replace(/Constructor$/, "").replace(/^Console$/, "console")}.${node.text}`,
    adviceOnMember(name, node.text),
  );
}

function unavailable(name: string, advice: string | undefined): string | undefined {
  return advice && `${name} is not available. ${advice}`;
}

function nodeAt(node: ts.Node, offset: number): ts.Node {
  const child = ts.forEachChild(node, (each) => (each.pos <= offset && offset < each.end ? each : undefined));
  return child ? nodeAt(child, offset) : node;
}
