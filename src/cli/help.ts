import { findIntendedWord } from "../formats/spelling";
import { nodeHost } from "../host/node-host";
import { type Command, COMMANDS } from "./commands";
import type { Option } from "./options";

const OPTION_COLUMNS = 20;

const PROGRAMS = `A program is a .ts entry file, a Multiboot ELF, or a folder with one of them.
Without a program or folder, the command takes the current folder.`;

const EXIT_STATUS = `The exit status is 0 if all is fine, 1 if the kernel or a test failed, and 2 if
the command could not start or could not write its output.`;

export function usageOf(name: string, { operands, options }: Command): string {
  const hasOthers = Object.values(options).some(({ short }) => !short || !operands.includes(` -${short} `));
  return `stubs ${name} ${operands}${hasOthers ? " [options]" : ""}`.trimEnd();
}

function describeOption([name, { short, value, meaning, default: usual }]: [string, Option]): string {
  const form = `${short ? `-${short}, ` : ""}--${name} ${value ?? ""}`;
  return `  ${form.padEnd(OPTION_COLUMNS)}${meaning}${usual === undefined ? "" : ` Default: ${usual}`}`;
}

function describeCommand(name: string, command: Command): string {
  const options = Object.entries(command.options).map(describeOption);
  return [usageOf(name, command), `  ${command.summary}`, ...options].join("\n");
}

export function commandHelp(name: string, command: Command): string {
  const takesProgram = command.operands.includes("program");
  return [`Usage: ${describeCommand(name, command)}`, ...(takesProgram ? [PROGRAMS] : []), EXIT_STATUS].join("\n\n");
}

export function fullHelp(): string {
  const commands = [...COMMANDS].map(([name, command]) => describeCommand(name, command));
  return ["Usage:", ...commands, "stubs --version\n  Print the version.", PROGRAMS, EXIT_STATUS].join("\n\n");
}

export function shortHelp(): string {
  const commands = [...COMMANDS].map(([name, command]) => `  ${usageOf(name, command)}\n      ${command.summary}`);
  return `Usage:\n${commands.join("\n")}\n\n"stubs --help" explains the options.`;
}

export function describeUnknownCommand(typed: string): string {
  const known = [...COMMANDS.keys(), "help", "--help", "--version"];
  const meant =
    findIntendedWord(typed, known) ??
    findIntendedWord(typed.startsWith("-") ? typed.replace(/^-+/, "") : `--${typed}`, known) ??
    (nodeHost.stat(typed) && `run ${typed}`);
  return `There is no command "${typed}".${meant ? ` Did you mean "stubs ${meant}"?` : `\n\n${shortHelp()}`}`;
}
