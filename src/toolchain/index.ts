export { build } from "./build";
export type { BuildOptions, BuildResult } from "./types";
