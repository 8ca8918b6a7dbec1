import * as vscode from "vscode";
import type { KernelLink } from "./kernel-link";

/**
 * Keeps a view up to date: at every stop, and at intervals while the kernel runs. There is one refresh at a time, so
 * that a slow adapter gets no backlog. A quick step causes just one, at its end.
 */
export class ViewRefresher implements vscode.Disposable {
  private readonly subscriptions: vscode.Disposable;
  private timer?: NodeJS.Timeout;
  private state: "idle" | "refreshing" | "outdated" | "disposed" = "idle";

  /** `refresh` shows its own failures and does not reject. */
  constructor(
    private readonly link: KernelLink,
    private readonly pace: { readonly intervalMs: number },
    private readonly refresh: () => Promise<void>,
  ) {
    this.subscriptions = vscode.Disposable.from(
      link.onDidChange(() => this.update()),
      link.onDidResume(() => this.schedule()),
    );
  }

  update(): void {
    if (this.state === "refreshing") this.state = "outdated";
    if (this.state !== "idle") return;
    clearTimeout(this.timer);
    this.state = "refreshing";
    void this.refresh().finally(() => this.finish());
  }

  private finish(): void {
    if (this.state === "disposed") return;
    const outdated = this.state === "outdated";
    this.state = "idle";
    if (outdated) this.update();
    else this.schedule();
  }

  private schedule(): void {
    clearTimeout(this.timer);
    if (this.link.running) this.timer = setTimeout(() => this.update(), this.pace.intervalMs);
  }

  dispose(): void {
    this.state = "disposed";
    clearTimeout(this.timer);
    this.subscriptions.dispose();
  }
}
