import { UserError } from "../../formats/diagnostic";

/** Thrown for what needs a machine that stands still. */
export class NotStopped extends UserError {
  constructor() {
    super("The kernel is running. Pause it first.");
  }
}

/** One line for the user, which tells bad input from a bug of ours. */
export function describeError(error: unknown): string {
  if (error instanceof UserError) return error.message;
  return `The debugger itself failed: ${error instanceof Error ? error.message : String(error)}`;
}
