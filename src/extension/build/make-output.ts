/** Finds the errors and warnings of g++, clang, NASM, the linker and make in what a build has printed. */
import { ASSEMBLY_FILE } from "../../formats/assembly-files";
import { basename, resolve } from "../../formats/paths";
import { nodeHost } from "../../host/node-host";
import { filesUnder, readSource } from "../../host/project-files";
import type { Problem } from "../editor/problem-list";
import { codeLines } from "../editor/source-text";

const PLACE = String.raw`(?<file>(?:[A-Za-z]:)?[^:]+):(?<line>\d+)`;
const LINKER = String.raw`(?:.*?\b(?:ld|lld)(?:\.\w+)?: ?)`;
const LINKER_MESSAGE = String.raw`(?<message>(?:undefined reference|multiple definition|relocation) .*)`;

/** The first that matches a line counts. Without a `severity` it is an error. */
const PATTERNS = [
  String.raw`^${PLACE}:(?:(?<column>\d+):)? (?:fatal )?(?<severity>[Ee]rror|[Ww]arning|fatal): (?<message>.*)`,
  String.raw`^${LINKER}?(?:[^:]+\.o:)?${PLACE}:(?:\(.*?\):)? ${LINKER_MESSAGE}`,
  // Code without line information, which is all assembly in StuBS.
  String.raw`^${LINKER}?(?:[^:]+\.o:)?(?:(?<file>(?:[A-Za-z]:)?[^:]+):)?\(.*?\): ${LINKER_MESSAGE}`,
  // An error in the linker script.
  String.raw`^${LINKER}${PLACE}:? (?!warning)(?<message>.*)`,
  String.raw`^${LINKER}(?!.*(?:warning|NOTE|note): |.*: in function )(?:error: )?(?<message>.*)`,
  String.raw`^${PLACE}: \*\*\* (?<message>.*?)(?:  Stop\.)?$`,
  String.raw`^\S*make(?:\[\d+\])?: \*\*\* (?<message>No .*?)(?:  Stop\.)?$`,
  String.raw`^\S+: (?:(?:line )?\d+: )?(?<tool>[^\s:]+): (?:[Cc]ommand not found|not found|No such file or directory)$`,
  String.raw`^(?!collect2)[\w+.-]+: (?:fatal )?(?:error|fatal): (?<message>(?!linker command failed).*)`,
].map((pattern) => new RegExp(pattern));

const DIRECTORY_CHANGE = /^\S*make(?:\[\d+\])?: (Entering|Leaving) directory [`'](.*)'$/;
const FAILED_TARGET = /^\S*make(?:\[\d+\])?: \*\*\* \[(?:.*: )?(.*)\] /gm;
// eslint-disable-next-line no-control-regex
const COLOUR = /\x1b\[[\d;]*[mK]/g;

/** In the order of the output. `folder` is where make ran. */
export function problemsIn(output: string, folder: string): Problem[] {
  const folders = [folder];
  const problems: Problem[] = [];
  for (const text of output.replace(COLOUR, "").split(/\r?\n/)) {
    const [, change, other] = DIRECTORY_CHANGE.exec(text) ?? [];
    if (change === "Entering") folders.unshift(resolve(other));
    if (change === "Leaving" && folders.length > 1) folders.shift();

    const found = PATTERNS.map((pattern) => pattern.exec(text)?.groups).find(Boolean);
    if (!found) continue;
    const path = found.file && locate(found.file, folders[0]);
    problems.push({
      severity: found.severity?.toLowerCase() === "warning" ? "warning" : "error",
      message: found.tool ? `The build needs ${found.tool}, which was not found.` : found.message,
      place: path
        ? {
            path,
            line: found.line ? Number(found.line) : lineOfUse(path, found.message),
            column: Number(found.column ?? 1),
          }
        : undefined,
    });
  }
  // A Makefile that also asks the compiler for dependencies meets a missing header twice.
  return [...new Map(problems.map((problem) => [JSON.stringify(problem), problem])).values()];
}

/** OOStuBS links its kernel and then packs it into a boot image. That takes GRUB's tools, and we need no such image. */
export function failedOnlyAtBootImage(output: string): boolean {
  const targets = [...output.matchAll(FAILED_TARGET)].map(([, target]) => target);
  return targets.length > 0 && targets.every((target) => target.endsWith(".iso"));
}

/** The line that the linker means when it names only a file and a symbol: a use of the symbol, or else the file's start. */
function lineOfUse(path: string, message: string): number {
  const symbol = /[`'‘](?:[\w:]+::)?(\w+)/.exec(message)?.[1];
  const isAssembly = ASSEMBLY_FILE.test(path);
  const uses = codeLines(readSource(path), isAssembly ? "assembly" : "braces").flatMap((code, index) =>
    code.split(/\W+/).includes(symbol ?? " ") && !/\b(extern|global)\b/i.test(code) ? index + 1 : [],
  );
  // In C++ the first is often its declaration.
  return uses.at(isAssembly ? 0 : -1) ?? 1;
}

/** Without line information, the linker knows only a file's name and not its folder. */
function locate(file: string, folder: string): string | undefined {
  const path = resolve(folder, file);
  if (nodeHost.stat(path)?.kind === "file") return path;
  const namesakes = filesUnder(folder).filter((other) => basename(other) === file);
  return namesakes.length === 1 ? namesakes[0] : undefined;
}
