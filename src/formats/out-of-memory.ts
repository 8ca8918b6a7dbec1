import { UserError } from "./diagnostic";

export const OUT_OF_MEMORY =
  "This computer refused the memory that the machine needs. " +
  'If "ulimit -v" shows a limit, raise it to 4000000 or more; otherwise close other programs.';

/** How V8 and Node say that the system has refused them memory. */
const REFUSAL = /could not allocate memory|Out of memory: |Array buffer allocation failed|Failed to allocate memory/i;

/** Turns a refusal of memory, which is no bug of ours, into a `UserError`. Other errors stay as they are. */
export function explainOutOfMemory(error: unknown): unknown {
  const isRefusal = error instanceof Error && !(error instanceof UserError) && REFUSAL.test(error.message);
  return isRefusal ? new UserError(OUT_OF_MEMORY) : error;
}
