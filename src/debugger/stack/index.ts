export { coreFrames, liveRegisters, unwind } from "./unwind";
