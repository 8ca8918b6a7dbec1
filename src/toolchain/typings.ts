import { dirname, join } from "../formats/paths";
import ts from "typescript";
import { UserError } from "../formats/diagnostic";
import { decodeText } from "../formats/text";
import type { BuildOptions } from "./types";

/**
 * Declaration files for "stubs" and the standard library, by their path in the library's folder. They have no code,
 * so nobody sets a breakpoint in a copy that never runs.
 */
export function libraryTypings({ host, libraryFolder }: Omit<BuildOptions, "entry">): Map<string, string> {
  const read = (name: string): string => {
    const bytes = host.readFile(join(libraryFolder, name));
    if (!bytes) throw new UserError(`${join(libraryFolder, name)} is missing. Install StuBS Debugger again.`);
    return decodeText(bytes);
  };

  const typings = new Map([["lib.d.ts", read("lib.d.ts")]]);
  const modules = new Set(["index"]);
  for (const module of modules) {
    const { outputText } = ts.transpileDeclaration(read(`${module}.ts`), {});
    typings.set(`${module}.d.ts`, outputText);
    for (const { fileName } of ts.preProcessFile(outputText).importedFiles)
      modules.add(join(dirname(module), fileName));
  }
  return typings;
}
