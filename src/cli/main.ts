import { readFileSync } from "node:fs";
import { join } from "../formats/paths";
import { formatDiagnostic, UserError } from "../formats/diagnostic";
import { cacheCompiledCode } from "../host/code-cache";
import { ENVIRONMENT, PACKAGE_FOLDER } from "./installation";
import { EXIT_COULD_NOT_START, EXIT_FINE, UsageError } from "./options";

interface Command {
  readonly usage: string;
  readonly summary: string;
  /** Each command loads only its own code, which keeps starts short. */
  run(args: string[]): Promise<number>;
}

const COMMANDS = new Map<string, Command>(
  Object.entries({
    build: {
      usage: "[main.ts] -o <kernel.elf>",
      summary: "Compile a TypeScript kernel and its assembly to a Multiboot ELF.",
      run: async (args) => (await import("./build")).buildCommand(args),
    },
    run: {
      usage: "[program] [--cores N] [--seed N] [--time 2s] [--screen] [--initrd FILE]",
      summary: "Run a kernel, copying its serial port to stdout.",
      run: async (args) => (await import("./run")).runCommand(args),
    },
    check: {
      usage: "[program]... [--cores 1,2,4] [--seeds N] [--time 50ms] [--format text|json|junit] [--shard i/n]",
      summary: "Search kernels for mistakes and races, over many interleavings.",
      run: async (args) => (await import("./check")).checkCommand(args),
    },
    init: {
      usage: "[folder]",
      summary: "Write the context-switch assignment, with the student's parts left open.",
      run: async (args) => (await import("./init")).initCommand(args),
    },
    test: {
      usage: "[folder] [--stage NAME] [--list] [--format text|json]",
      summary: "Run an assignment's stage tests.",
      run: async (args) => (await import("./test")).testCommand(args),
    },
    dap: {
      usage: "",
      summary: "Speak the Debug Adapter Protocol on stdin and stdout.",
      run: async (args) => (await import("./dap")).dapCommand(args),
    },
  } satisfies Record<string, Command>),
);

function usageOf(name: string, { usage }: Command): string {
  return `stubs ${name} ${usage}`.trimEnd();
}

function help(): string {
  const commands = [...COMMANDS].map(([name, command]) => `  ${usageOf(name, command)}\n      ${command.summary}`);
  return `Usage:\n${commands.join("\n")}\n\nA program is a .ts entry file, a Multiboot ELF, or a folder with one. The default is the current folder.`;
}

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
  if (name === "--help" || name === "-h" || name === "help" || name === "--version") {
    console.log(name === "--version" ? version() : help());
    return EXIT_FINE;
  }
  const command = COMMANDS.get(name);
  if (!command) {
    console.error(name === undefined ? help() : `stubs: There is no command "${name}".\n\n${help()}`);
    return EXIT_COULD_NOT_START;
  }
  if (args.includes("--help") || args.includes("-h")) {
    console.log(`Usage: ${usageOf(name, command)}\n\n${command.summary}`);
    return EXIT_FINE;
  }

  try {
    return await command.run(args);
  } catch (error) {
    console.error(describeFailure(error));
    if (error instanceof UsageError) console.error(`Usage: ${usageOf(name, command)}`);
    return EXIT_COULD_NOT_START;
  }
}

// A reader that has gone, as in `stubs run … | head`, ends the command quietly.
process.stdout.on("error", () => process.exit(EXIT_FINE));

if (ENVIRONMENT.host.cache) cacheCompiledCode(__dirname, ENVIRONMENT.host.cache);

void main(process.argv.slice(2)).then((status) => (process.exitCode = status));
