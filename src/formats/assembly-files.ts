/** Tells assembly sources by name and text. A Makefile can give any file to NASM, and `.s` is used by two assemblers. */

/** The usual endings of a file that is assembled, in either case. */
export const ASSEMBLY_ENDINGS = ["asm", "nasm", "s", "as", "nas", "sx"];
export const ASSEMBLY_FILE = new RegExp(`\\.(${ASSEMBLY_ENDINGS.join("|")})$`, "i");

/** In NASM, a name with a dot is a local label, so a colon or the definition of data follows it. */
const GNU_DIRECTIVE =
  /^[ \t]*\.(globa?l|section|include|macro)[ \t]+(?!(res|d)[bwdq]\b|equ\b|times\b)[\w."]|^[ \t]*\.(code(16|32|64)|intel_syntax)\b(?![ \t]*:)/m;
const GNU_REGISTER = /^[ \t]*[a-z]+[ \t][^;\n"'`%]*%([re]?[abcd]x|[re]?[sb]p|[re]?[sd]i)\b/m;
const NASM_DIRECTIVE =
  /^[ \t]*\[?(global[ \t]+[\w.]+[ \t]*([\],:;]|$)|(section|segment)[ \t]+\.\w|bits[ \t]+(16|32|64)\b|%(include|macro|define)\b)/im;

/** Which assembler the text is written for; undefined if nothing in it tells. */
export function assemblerOf(text: string): "nasm" | "gnu" | undefined {
  if (GNU_DIRECTIVE.test(text)) return "gnu";
  if (NASM_DIRECTIVE.test(text)) return "nasm";
  return GNU_REGISTER.test(text) ? "gnu" : undefined;
}

/** Whether a file with one of the usual endings is NASM's. `textOf` is called only if the name leaves that open. */
export function isNasmSource(path: string, textOf: (path: string) => string): boolean {
  return /\.n?asm$/i.test(path) || (ASSEMBLY_FILE.test(path) && assemblerOf(textOf(path)) === "nasm");
}
