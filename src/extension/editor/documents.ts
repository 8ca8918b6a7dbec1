/** What all providers need to know of the editor's documents. */
import * as vscode from "vscode";
import type { Found } from "./source-text";

/** Other extensions claim .asm files under the other names. */
export const ASSEMBLY_LANGUAGES = ["nasm", "asm", "asm-collection", "asm-x86-nasm", "asm-intel-x86-generic"];
export const LANGUAGES = [...ASSEMBLY_LANGUAGES, "typescript", "c", "cpp"];

export function rangeOf({ text, line, column }: Found): vscode.Range {
  return new vscode.Range(line, column, line, column + text.length);
}
