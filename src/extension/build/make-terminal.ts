import { type ChildProcess, spawn } from "node:child_process";
import * as vscode from "vscode";
import { toNative } from "../../formats/paths";
import { messageOf } from "../commands";

export type MakeResult =
  | { readonly kind: "ended"; readonly status: number; readonly output: string }
  | { readonly kind: "not-started"; readonly reason: string }
  | { readonly kind: "cancelled" };

/** The first errors are those that matter, and a runaway build must not fill the memory. */
const MAX_KEPT_CHARACTERS = 2 ** 22;
const CONTROL_C = "\x03";

/** Runs make as a task's terminal. Unlike a shell task, it lets us read the output. */
export class MakeTerminal implements vscode.Pseudoterminal {
  private readonly written = new vscode.EventEmitter<string>();
  readonly onDidWrite = this.written.event;

  private readonly closed = new vscode.EventEmitter<number>();
  readonly onDidClose = this.closed.event;

  private child?: ChildProcess;
  private hasEnded = false;

  /** `onEnd` is called once, and returns whether the build counts as a success. */
  constructor(
    private readonly folder: string,
    private readonly targets: readonly string[],
    private readonly onEnd: (result: MakeResult) => boolean,
  ) {}

  open(): void {
    this.write(`${["make", ...this.targets].join(" ")}\n`);
    let output = "";
    const read = (text: string): void => {
      if (output.length < MAX_KEPT_CHARACTERS) output += text;
      this.write(text);
    };
    this.child = spawn("make", this.targets, {
      cwd: toNative(this.folder),
      // We recognise the tools' messages only in English.
      env: { ...process.env, LANGUAGE: "en" },
      stdio: ["ignore", "pipe", "pipe"],
      // As the leader of a process group, make can be stopped together with its compilers.
      detached: process.platform !== "win32",
      windowsHide: true,
    });
    for (const stream of [this.child.stdout, this.child.stderr]) stream?.setEncoding("utf8").on("data", read);
    this.child.on("error", (error: NodeJS.ErrnoException) => {
      const reason =
        error.code === "ENOENT"
          ? "make was not found. A C++ kernel needs make, g++ and NASM; on Windows, install them in WSL and open the folder there."
          : `make could not be started: ${messageOf(error)}`;
      this.write(`${reason}\n`);
      this.end({ kind: "not-started", reason });
    });
    this.child.on("close", (status) => this.end({ kind: "ended", status: status ?? 1, output }));
  }

  handleInput(text: string): void {
    if (text.includes(CONTROL_C)) this.close();
  }

  close(): void {
    const pid = this.child?.pid;
    try {
      if (pid !== undefined && !this.hasEnded) process.kill(process.platform === "win32" ? pid : -pid);
    } catch {
      // It has just ended by itself.
    }
    this.end({ kind: "cancelled" });
  }

  private write(text: string): void {
    this.written.fire(text.replace(/\r?\n/g, "\r\n"));
  }

  private end(result: MakeResult): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.closed.fire(this.onEnd(result) ? 0 : 1);
  }
}
