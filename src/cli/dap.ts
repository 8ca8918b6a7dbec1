import { runAdapter } from "../adapter";
import { DAP_OPTIONS } from "./commands";
import { ENVIRONMENT } from "./installation";
import { EXIT_FINE, parseCommandLine, UsageError } from "./options";

/** `stubs dap`: the debug adapter, on stdin and stdout. */
export async function dapCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseCommandLine(args, DAP_OPTIONS);
  if (positionals.length > 0) {
    throw new UsageError("The adapter takes no arguments: its client names the program.");
  }
  await runAdapter(process.stdin, process.stdout, ENVIRONMENT, values.reusable);
  return EXIT_FINE;
}
