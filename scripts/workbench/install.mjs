// Installs code-server, a real VS Code workbench for the browser, into the user's cache folder. Run it, or import it.
import { join } from "node:path";
import { installOnce, npm, QUIETLY, TOOLS_FOLDER } from "../cached-tools.mjs";

/** VS Code 1.100, the oldest that the extension supports, and the last that runs on Node 20. */
const VERSION = "4.100.3";

const installation = join(process.env.STUBS_WORKBENCH ?? TOOLS_FOLDER, `code-server-${VERSION}`);
const codeServer = join(installation, "node_modules", "code-server");

/** Returns code-server's entry file, installing it first unless it is there. */
export function installWorkbench() {
  installOnce(installation, `code-server ${VERSION} (about 300 MB, once; it needs python3, make and g++)`, () => {
    // Its install scripts download binaries; the one native module that it can't start without is built instead.
    npm(`install --save-exact ${QUIETLY} code-server@${VERSION}`, installation);
    npm("rebuild argon2", installation, { npm_config_build_from_source: "true" });
    npm(`install --omit=dev ${QUIETLY}`, join(codeServer, "lib", "vscode"));
    npm(`install --omit=dev ${QUIETLY}`, join(codeServer, "lib", "vscode", "extensions"));
    // The terminal and tasks need this one.
    npm("explore node-pty -- node-gyp rebuild", join(codeServer, "lib", "vscode"));
  });
  return join(codeServer, "out", "node", "entry.js");
}

if (process.argv[1] === import.meta.filename) installWorkbench();
