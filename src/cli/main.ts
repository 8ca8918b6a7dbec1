import { readFileSync } from "node:fs";
import { formatDiagnostic, UserError } from "../formats/diagnostic";
import { explainOutOfMemory } from "../formats/out-of-memory";
import { join } from "../formats/paths";
import { cacheCompiledCode } from "../host/code-cache";
import { needsRestartWithinCap, refuseTooSmallCap, restartWithinCap } from "./address-space";
import { COMMANDS } from "./commands";
import { commandHelp, describeUnknownCommand, fullHelp, shortHelp, usageOf } from "./help";
import { ENVIRONMENT, PACKAGE_FOLDER } from "./installation";
import { EXIT_COULD_NOT_START, EXIT_FINE, UsageError } from "./options";
import { failOnLostOutput, print } from "./output";

const HELP_FLAGS = ["--help", "-h"];

function version(): string {
  return (JSON.parse(readFileSync(join(PACKAGE_FOLDER, "package.json"), "utf8")) as { version: string }).version;
}

function describeFailure(error: unknown): string {
  if (!(error instanceof UserError)) {
    const detail = process.env.STUBS_TRACE && error instanceof Error ? error.stack : String(error);
    return `stubs: internal error (set STUBS_TRACE=1 for details): ${detail}`;
  }
  const { message, position } = error;
  return position ? formatDiagnostic({ severity: "error", message, position }) : `stubs: ${message}`;
}

async function main([name, ...args]: string[]): Promise<number> {
  const asksForHelp = name === "help" || HELP_FLAGS.includes(name);
  if (asksForHelp && COMMANDS.has(args[0])) return main([args[0], "--help"]);
  const command = COMMANDS.get(name);
  failOnLostOutput(command?.closedPipe ?? "error");

  if (asksForHelp || name === "--version") {
    print(asksForHelp ? fullHelp() : version());
    return EXIT_FINE;
  }
  if (!command) {
    console.error(name === undefined ? shortHelp() : `stubs: ${describeUnknownCommand(name)}`);
    return EXIT_COULD_NOT_START;
  }
  if (args.some((arg) => HELP_FLAGS.includes(arg))) {
    print(commandHelp(name, command));
    return EXIT_FINE;
  }

  try {
    refuseTooSmallCap(command.addressSpace ?? 0);
    return await (needsRestartWithinCap() ? restartWithinCap() : command.run(args));
  } catch (error) {
    console.error(describeFailure(explainOutOfMemory(error)));
    if (error instanceof UsageError) {
      console.error(`Usage: ${usageOf(name, command)}\n"stubs ${name} --help" explains it.`);
    }
    return EXIT_COULD_NOT_START;
  }
}

if (ENVIRONMENT.host.cache) cacheCompiledCode(__dirname, ENVIRONMENT.host.cache);

void main(process.argv.slice(2)).then((status) => (process.exitCode = status));
