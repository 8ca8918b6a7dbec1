import * as vscode from "vscode";
import type { TimelineBody } from "../../adapter/protocol";
import type { KernelLink } from "../debug/kernel-link";
import { plainText } from "../plain-text";
import type { TimelineAction, TimelineModel, TimelineWindow, TimeRange } from "../webviews/messages";
import { chromeTrace } from "./chrome-trace";
import { fetchUpToPresent, keepInView } from "./timeline-range";
import type { ViewSource } from "./webview-host";

/** Spans a lane in an exported trace. With eight cores that is some 30 MB, which Perfetto opens with ease. */
const EXPORT_RESOLUTION = 50_000;

export class TimelineSource implements ViewSource<TimelineModel, TimelineAction> {
  readonly name = "timeline";
  readonly title = "Timeline";
  readonly purpose = "Each core gets a lane here that shows which thread ran when. A click travels to that moment.";
  readonly intervalMs = 400;

  private window: TimelineWindow = "recent";
  private resolution = 300;
  private shownMoment?: number;

  constructor(private readonly link: KernelLink) {}

  async load(): Promise<TimelineModel | undefined> {
    if (!this.link.session) {
      this.window = "recent";
      return undefined;
    }
    const { threads, moment, running } = await this.link.request("stubs/state", {});
    if (typeof this.window === "object" && moment !== this.shownMoment) this.window = keepInView(this.window, moment);
    this.shownMoment = moment;
    const window = this.window;
    const { body, range } = await this.fetch(window);
    const names = Object.fromEntries(threads.map(({ id, name }) => [id, name]));
    // A command may have set the kernel going between the two requests.
    return { ...body, range, window, names, running: running || body.now !== moment };
  }

  async act(action: TimelineAction): Promise<void> {
    if (action.type === "resize") this.resolution = action.resolution;
    if (action.type === "show") this.window = action.window;
    if (action.type === "travel")
      await this.link.request("stubs/goToMoment", { moment: action.moment, core: action.core });
  }

  private async fetch(window: TimelineWindow): Promise<{ body: TimelineBody; range: TimeRange }> {
    const request = (range?: TimeRange): Promise<TimelineBody> =>
      this.link.request("stubs/timeline", { ...range, resolution: this.resolution });
    if (typeof window === "object") return { body: await request(window), range: window };
    return fetchUpToPresent(request, window);
  }
}

export async function exportTimeline(link: KernelLink): Promise<void> {
  const timeline = await link.request("stubs/timeline", { resolution: EXPORT_RESOLUTION });
  const { threads } = await link.request("stubs/state", {});
  const folder = link.session?.workspaceFolder?.uri;
  const target = await vscode.window.showSaveDialog({
    title: "Export Timeline",
    defaultUri: folder && vscode.Uri.joinPath(folder, "timeline.json"),
    filters: { "Chrome trace": ["json"] },
  });
  if (!target) return;
  const trace = chromeTrace(timeline, new Map(threads.map(({ id, name }) => [id, name])));
  await vscode.workspace.fs.writeFile(target, Buffer.from(JSON.stringify(trace)));
  void vscode.window.showInformationMessage(
    plainText(`Wrote ${vscode.workspace.asRelativePath(target)}. Open it at ui.perfetto.dev.`),
  );
}
