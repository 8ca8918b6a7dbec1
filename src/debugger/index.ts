/** What the adapter and the command may call. The types that they may use are in `types.ts`. */
export { Breakpoints } from "./breakpoints/breakpoints";
export { FINDING_GROUPS, FINDING_KINDS, runKernel } from "./checks";
export { canRewind } from "./control/step-back";
export { Disassembler } from "./basics/disassembly";
export { describeError, NotStopped } from "./basics/errors";
export { assign, complete, evaluate, execute, isAssignment } from "./expressions";
export { readWithGap, writeWhole } from "./basics/memory";
export { isEntryFile, loadProgram } from "./program";
export { Session } from "./session";
export { frameScopes } from "./views/scopes";
export { stackPictures } from "./views/stack-pictures";
