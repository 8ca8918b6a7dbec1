export { coreFrames, unwind } from "./unwind";
