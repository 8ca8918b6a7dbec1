/** The command's standard output. If any of it is lost, the command does not count as successful. */
import { fstatSync, writeFileSync } from "node:fs";
import { describeSystemError } from "../host/write-file";
import { EXIT_COULD_NOT_START } from "./options";

/** What it means if the program that reads the output closes its pipe. */
export type ClosedPipe = "error" | "quiet error" | "normal end";

const STDOUT = 1;

let outputError: NodeJS.ErrnoException | undefined;
let isFile: boolean | undefined;

export function print(line: string): void {
  write(`${line}\n`);
}

export function write(data: string | Uint8Array): void {
  if (outputError) return;
  try {
    // Node's own stream does not notice when a disk takes only a part of what was written.
    if ((isFile ??= fstatSync(STDOUT).isFile())) writeFileSync(STDOUT, data);
    else process.stdout.write(data);
    // A kernel's run never yields to the event loop, so the stream's event would come too late.
    outputError = process.stdout.errored ?? undefined;
  } catch (error) {
    outputError = error as Error;
  }
}

/** Whether there is no use in producing more. */
export function isOutputLost(): boolean {
  return outputError !== undefined;
}

/** The verdict waits for the end of the process, as a pipe may fail long after the last write. */
export function failOnLostOutput(closedPipe: ClosedPipe): void {
  let areMessagesLost = false;
  process.stdout.on("error", (error) => (outputError ??= error));
  process.stderr.on("error", () => (areMessagesLost = true));
  process.on("exit", () => {
    const meaning = ["EPIPE", "EOF", "ECONNRESET"].includes(outputError?.code ?? "") ? closedPipe : "error";
    if (outputError && meaning === "error") {
      console.error(
        `stubs: The output is incomplete, as it could not be written (${describeSystemError(outputError)}).`,
      );
    }
    if (areMessagesLost || (outputError && meaning !== "normal end")) process.exitCode ||= EXIT_COULD_NOT_START;
  });
}
