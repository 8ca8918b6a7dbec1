import { UserError } from "../../formats/diagnostic";
import { explainOutOfMemory } from "../../formats/out-of-memory";

/** Thrown for what needs a machine that stands still. */
export class NotStopped extends UserError {
  constructor() {
    super("The kernel is running. Pause it first.");
  }
}

/** One line for the user, which tells bad input from a bug of ours. */
export function describeError(thrown: unknown): string {
  const error = explainOutOfMemory(thrown);
  if (error instanceof UserError) return error.message;
  return `The debugger itself failed: ${error instanceof Error ? error.message : String(error)}`;
}
