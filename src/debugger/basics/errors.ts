import { UserError } from "../../formats/diagnostic";
import { explainOutOfMemory } from "../../formats/out-of-memory";

/** It is thrown for a request that can be answered only while the machine is stopped. */
export class NotStopped extends UserError {
  constructor() {
    super("The kernel is running. Pause it first.");
  }
}

/** Gives one line for the user, and says so if the cause is a bug in the debugger. */
export function describeError(thrown: unknown): string {
  const error = explainOutOfMemory(thrown);
  if (error instanceof UserError) return error.message;
  return `The debugger itself failed: ${error instanceof Error ? error.message : String(error)}`;
}
