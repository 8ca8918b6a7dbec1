/** The debugger's entry points. `types.ts` describes what they give, and `settings.ts` what a user may choose. */
export { describeError, NotStopped } from "./basics/errors";
export { FINDING_GROUPS, FINDING_KINDS, runKernel } from "./checks";
export { canRewind } from "./control/step-back";
export { isAssignment } from "./expressions";
export { isEntryFile, loadProgram } from "./program";
export { createDebugger } from "./session";
