/** Where the files that ship with the extension are. */
import { join } from "../formats/paths";

/** The bundles lie in dist/. */
export const EXTENSION_FOLDER = join(__dirname, "..");
export const CLI = join(EXTENSION_FOLDER, "dist", "cli.js");
export const LIBRARY_FOLDER = join(EXTENSION_FOLDER, "kernel");
export const EXAMPLES_FOLDER = join(EXTENSION_FOLDER, "examples");

/** Makes VS Code's own executable behave as Node, so that users need no other. */
export const RUN_AS_NODE = { ELECTRON_RUN_AS_NODE: "1" };
