import { join, resolve } from "../formats/paths";
import { openUserCache } from "../host/disk-cache";
import { nodeHost } from "../host/node-host";

/** The bundle lies in dist/, beside the package's other folders. */
export const PACKAGE_FOLDER = nodeHost.realPath(resolve(__dirname, ".."));

/** What the lower layers need to build a program. */
export const ENVIRONMENT = {
  host: { ...nodeHost, cache: openUserCache(__dirname) },
  libraryFolder: join(PACKAGE_FOLDER, "kernel"),
};
