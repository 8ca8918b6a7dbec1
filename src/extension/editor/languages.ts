/** The editor's languages in which a kernel is written. */
import { ASSEMBLY_FILE, assemblerOf } from "../../formats/assembly-files";

/** Other extensions claim .asm files under the other names. */
export const ASSEMBLY_LANGUAGES = ["nasm", "asm", "asm-collection", "asm-x86-nasm", "asm-intel-x86-generic"];
export const LANGUAGES = [...ASSEMBLY_LANGUAGES, "typescript", "c", "cpp"];
/** It has no grammar and no providers, and only allows breakpoints. */
const GNU_LANGUAGE = "stubs-gnu-assembly";
const ALLOW_BREAKPOINTS = [...LANGUAGES, GNU_LANGUAGE, "gas"];

/** Notes can quote assembly. */
const PROSE_FILE = /\.(txt|log|lst)$|\/[^./]*$/i;

/** The language that a file in a kernel's folder needs for breakpoints; undefined if it should keep its present one. */
export function languageToClaim(path: string, present: string, readText: () => string): string | undefined {
  const isPlain = present === "plaintext";
  if (/\.inc$/i.test(path)) return isPlain ? "nasm" : undefined;
  const hasUsualEnding = ASSEMBLY_FILE.test(path);
  // Extensions for other processors claim .s too.
  const mayClaim = hasUsualEnding ? !ALLOW_BREAKPOINTS.includes(present) : isPlain && !PROSE_FILE.test(path);
  if (!mayClaim) return undefined;
  const assembler = assemblerOf(readText()) ?? (hasUsualEnding && isPlain ? "nasm" : undefined);
  return assembler && (assembler === "gnu" ? GNU_LANGUAGE : "nasm");
}
