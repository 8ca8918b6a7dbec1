/** Stands in for `src/cli/installation.ts`, which expects to lie in a bundle. */
import { nodeHost } from "../../src/host/node-host";
import { PROJECT_ROOT } from "./scratch";

export const PACKAGE_FOLDER = PROJECT_ROOT;
export const ENVIRONMENT = { host: nodeHost, libraryFolder: `${PROJECT_ROOT}/kernel` };
