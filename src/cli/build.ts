import { extname, fromNative } from "../formats/paths";
import { UserError } from "../formats/diagnostic";
import { ELF_MAGIC } from "../formats/elf";
import { BUILD_OPTIONS } from "./commands";
import { findProgram } from "./find-program";
import { EXIT_COULD_NOT_START, EXIT_FINE, onePositional, parseCommandLine, UsageError } from "./options";
import { refuseToOverwrite, writeOutputFile } from "./output-file";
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
  refuseToOverwrite(output, "ELF", ELF_MAGIC);

  const program = await loadAndReport(entry);
  if (!program) return EXIT_COULD_NOT_START;
  writeOutputFile(output, program.image);
  return EXIT_FINE;
}
