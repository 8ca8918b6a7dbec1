import * as vscode from "vscode";
import type { ScreenBody } from "../../adapter/protocol";
import type { KernelLink } from "../debug/kernel-link";
import { showPlace } from "../places";
import type { ScreenAction, ScreenModel } from "../webviews/messages";
import type { ViewSource } from "./webview-host";

const TEXT_INTERVAL_MS = 60;
const FRAME_MS = 1000 / 30;
/** The kernel waits while its picture is sent, so a large one is sent less often. */
const REST_PER_WORK = 2;
const MAX_REST_MS = 500;
const MUTE_SETTING = "muteSpeaker";

export class ScreenSource implements ViewSource<ScreenModel, ScreenAction>, vscode.Disposable {
  readonly name = "screen";
  readonly title = "Screen";
  readonly purpose = "The kernel's screen appears here, and what you type goes to its keyboard.";
  intervalMs = TEXT_INTERVAL_MS;

  /** Stays in view after the kernel has ended. */
  private last?: ScreenBody;
  /** The picture that the view has, so that only changes are sent. */
  private shown?: { readonly session: vscode.DebugSession; readonly frame: number };

  private readonly finalScreens: vscode.Disposable;

  constructor(private readonly link: KernelLink) {
    this.finalScreens = link.onCustomEvent("stubs/screen", (body) => (this.last = body));
  }

  async load(): Promise<ScreenModel | undefined> {
    const { link } = this;
    try {
      if (link.session) await this.fetch(link.session);
    } catch (error) {
      if (link.session) throw error;
    }
    const status = !link.session ? "ended" : link.running ? "running" : "paused";
    const isMuted = vscode.workspace.getConfiguration("stubs").get(MUTE_SETTING, false);
    return this.last && { ...this.last, status, isMuted };
  }

  async act(action: ScreenAction): Promise<void | "no refresh"> {
    const { link } = this;
    if (action.type === "open") return showPlace(action.place);
    if (action.type === "showSerial") return vscode.commands.executeCommand("stubs.showSerialConsole");
    if (action.type === "mute")
      return vscode.workspace.getConfiguration("stubs").update(MUTE_SETTING, action.isMuted || undefined, true);
    if (action.type === "resend") {
      this.shown = undefined;
      if (!link.session) this.last = undefined;
    }
    if (!link.session) return;
    if (action.type === "keys") await link.request("stubs/keys", { scancodes: action.scancodes });
    if (action.type === "goToDrawing") await link.request("stubs/goToDrawing", { x: action.x, y: action.y });
    if (action.type !== "mouse") return;
    await link.request("stubs/mouse", action.report);
    return "no refresh";
  }

  dispose(): void {
    this.finalScreens.dispose();
  }

  private async fetch(session: vscode.DebugSession): Promise<void> {
    const startedAt = performance.now();
    const since = this.shown?.session === session ? this.shown.frame : undefined;
    const body = await this.link.request("stubs/screen", { since });
    if (this.link.session) this.last = body;
    this.shown = body.picture && { session, frame: body.picture.frame };
    const took = performance.now() - startedAt;
    this.intervalMs = body.picture
      ? Math.max(FRAME_MS - took, Math.min(REST_PER_WORK * took, MAX_REST_MS))
      : TEXT_INTERVAL_MS;
  }
}
