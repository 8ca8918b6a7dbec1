import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

/** Without these, Chromium calls home at every start. */
const OFFLINE = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

function findChromium() {
  const executablePath = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find((path) => existsSync(path));
  if (!executablePath) throw new Error("chromium not found; on Debian: apt-get install chromium");
  return executablePath;
}

/** Starts the `chromium` on the PATH, headless. */
export function launchChromium() {
  return chromium.launch({ executablePath: findChromium(), args: OFFLINE });
}

/** The same with a profile on disk. Only then does Chromium keep the workbench's compiled code from page to page. */
export function launchChromiumWithProfile(folder, options) {
  return chromium.launchPersistentContext(folder, { executablePath: findChromium(), args: OFFLINE, ...options });
}
