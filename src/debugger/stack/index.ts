export { coreFrames, stackLoadsAround, unwind } from "./unwind";
