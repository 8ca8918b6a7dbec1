import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdirSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "pathe";
import { installWindowsNode } from "../../scripts/windows-node.mjs";
import { DapClient } from "../support/dap-client";
import { PROJECT_ROOT, scratchFolder } from "../support/scratch";

export const HOME = "C:\\Users\\anna";
const INSTALLATION = `${HOME}\\.vscode\\extensions\\stubs-debugger`;
export const CLI = `${INSTALLATION}\\dist\\cli.js`;
const SHARES = ["server/home", "wsl.localhost/Ubuntu"];

/**
 * Debian's Wine reserves no addresses before it starts, so a heap at a random place can take those that Windows needs,
 * and the process does not start. Some containers refuse to turn that randomness off.
 */
const WINE = spawnSync("setarch", ["-R", "true"]).status === 0 ? ["setarch", "-R", "wine"] : ["wine"];

/** A Windows of its own in a scratch folder, with the built command installed. It has drive C and `SHARES`. */
export class Wine {
  private readonly prefix = join(scratchFolder(), "prefix");
  private readonly env = {
    PATH: process.env.PATH,
    // Wine links the user's Desktop and Documents to the home folder.
    HOME: dirname(this.prefix),
    USER: "anna",
    LC_ALL: "C.UTF-8",
    WINEPREFIX: this.prefix,
    WINEDEBUG: "-all",
    WINEDLLOVERRIDES: "mscoree=;mshtml=;winemenubuilder.exe=",
  };

  start() {
    // A server that stays spares each command the start of Windows' services.
    mkdirSync(this.prefix);
    this.control("wineserver", "--persistent=120");
    this.control(WINE[0], ...WINE.slice(1), "winecfg", "-v", "win10");
    // Drive Z is all of the host, where a path that has gone wrong must not lead.
    rmSync(join(this.prefix, "dosdevices/z:"));
    for (const share of SHARES) mkdirSync(join(this.prefix, "dosdevices/unc", share), { recursive: true });

    symlinkSync(installWindowsNode(), this.onHost("C:\\node.exe"));
    cpSync(join(__dirname, "relay.mjs"), this.onHost("C:\\relay.mjs"));
    for (const part of ["package.json", "dist", "kernel", "templates"]) {
      cpSync(join(PROJECT_ROOT, part), join(this.onHost(INSTALLATION), part), { recursive: true });
    }
  }

  /** Ends the processes of this Windows, and no others. */
  stop() {
    spawnSync("wineserver", ["--kill"], { env: this.env });
    this.control("wineserver", "--wait");
  }

  /** Where the host has the file that Windows knows by this path. */
  onHost(path: string) {
    return join(
      this.prefix,
      path
        .replace(/^C:\\Users/i, "C:\\users")
        .replace(/^C:/i, "drive_c")
        .replace(/^\\\\/, "dosdevices/unc/"),
    );
  }

  stubs(args: string[]) {
    return this.node([CLI, ...args]);
  }

  node(args: string[]) {
    const options = { ...this.spawnOptions(), encoding: "utf8", timeout: 150_000 } as const;
    const { status, stdout, stderr } = spawnSync(WINE[0], this.commandLine(args), options);
    return { status, stdout, stderr };
  }

  adapter() {
    return DapClient.spawnCommand(WINE[0], this.commandLine([CLI, "dap"]), this.spawnOptions());
  }

  private commandLine(args: string[]) {
    return [...WINE.slice(1), "C:\\node.exe", "C:\\relay.mjs", HOME, ...args];
  }

  private spawnOptions() {
    return { cwd: this.onHost("C:\\"), env: this.env };
  }

  private control(command: string, ...args: string[]) {
    execFileSync(command, args, { env: this.env, cwd: this.prefix, stdio: "ignore" });
  }
}
