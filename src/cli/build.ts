import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, extname, fromNative } from "../formats/paths";
import { UserError } from "../formats/diagnostic";
import { ELF_MAGIC } from "../formats/elf";
import { describeSystemError, replaceFile } from "../host/write-file";
import { BUILD_OPTIONS } from "./commands";
import { findProgram } from "./find-program";
import { ENVIRONMENT } from "./installation";
import { EXIT_COULD_NOT_START, EXIT_FINE, onePositional, parseCommandLine, UsageError } from "./options";
import { loadAndReport } from "./program";

/** `stubs build`: compiles a TypeScript kernel to a Multiboot ELF. */
export async function buildCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseCommandLine(args, BUILD_OPTIONS);
  const named = onePositional(positionals, "entry file");
  const entry = findProgram(named);
  const isFound = named === undefined || entry !== fromNative(named);
  if (isFound && extname(entry) !== ".ts") throw new UserError("This kernel is not in TypeScript. Build it with make.");
  if (extname(entry).toLowerCase() !== ".ts") throw new UsageError(`The entry file must be a .ts file, not ${entry}.`);
  if (!values.output) throw new UsageError("Name the file to write with -o.");
  const output = fromNative(values.output);
  refuseToOverwrite(output);

  const program = await loadAndReport(entry);
  if (!program) return EXIT_COULD_NOT_START;
  try {
    writeImage(output, program.image);
  } catch (error) {
    throw new UserError(`Cannot write ${output} (${describeSystemError(error)}).`);
  }
  return EXIT_FINE;
}

function writeImage(path: string, image: Uint8Array): void {
  const { host } = ENVIRONMENT;
  // A device or a pipe, such as /dev/null, must stay what it is.
  if (existsSync(path) && host.stat(path)?.kind !== "file") return writeFileSync(path, image);
  mkdirSync(dirname(path), { recursive: true });
  replaceFile(host.realPath(path), image);
}

/** A slip such as `-o main.ts` must not cost a source file. */
function refuseToOverwrite(path: string): void {
  const existing = ENVIRONMENT.host.readFile(path);
  if (existing?.length && ELF_MAGIC.some((byte, index) => existing[index] !== byte)) {
    throw new UserError(`${path} exists and is no ELF file, so it was not overwritten.`);
  }
}
