/** Puts a webview into the workbench and feeds it from its source. */
import { join } from "../../formats/paths";
import * as vscode from "vscode";
import { messageOf } from "../commands";
import { ViewRefresher } from "../debug/view-refresher";
import type { KernelLink } from "../debug/kernel-link";
import { EXTENSION_FOLDER } from "../installation";
import { codeColumn } from "../places";
import { plainText } from "../plain-text";
import type { FromWebview, ToWebview } from "../webviews/messages";
import { keepFirstGroupForCode, SIDE_COLUMN } from "./side-group";

/** The extension's half of a webview. The other half is src/extension/webviews/<name> with media/<name>.css. */
export interface ViewSource<Model, Action> {
  readonly name: string;
  readonly title: string;
  /** What the view is for, shown while there is nothing to draw. */
  readonly purpose: string;
  /** The rest between two refreshes while the kernel runs. */
  readonly intervalMs: number;
  /** Undefined when there is nothing to draw. */
  load(): Promise<Model | undefined>;
  act(action: Action): Promise<void | "no refresh"> | void;
}

type AnySource = ViewSource<unknown, never>;

function fileUri(...parts: string[]): vscode.Uri {
  return vscode.Uri.file(join(EXTENSION_FOLDER, ...parts));
}

function page(webview: vscode.Webview, { name, title }: AnySource): string {
  const url = (...parts: string[]): string => webview.asWebviewUri(fileUri(...parts)).toString();
  return `<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="UTF-8">
  <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${webview.cspSource}; script-src ${webview.cspSource}">
  <title>${title}</title>
  <link rel="stylesheet" href="${url("media", "view.css")}">
  <link rel="stylesheet" href="${url("media", `${name}.css`)}">
</head>
<body><script src="${url("dist", "webviews", `${name}.js`)}"></script></body>
</html>`;
}

async function nextMessage(link: KernelLink, source: AnySource): Promise<ToWebview<unknown>> {
  try {
    const model = await source.load();
    if (model) return { type: "model", model };
  } catch (error) {
    if (link.session) return { type: "empty", text: messageOf(error), offerStart: false };
  }
  return { type: "empty", text: source.purpose, offerStart: true };
}

function connect(link: KernelLink, source: AnySource, host: vscode.WebviewPanel | vscode.WebviewView): ViewRefresher {
  const { webview } = host;
  let shown: string | undefined;
  let isDisposed = false;
  const refresher = new ViewRefresher(link, source, async () => {
    if (!host.visible) return;
    const message = await nextMessage(link, source);
    const text = JSON.stringify(message);
    if (text !== shown && !isDisposed) void webview.postMessage(message);
    shown = text;
  });

  async function receive(message: FromWebview<never>): Promise<void> {
    // A webview is loaded anew whenever it comes back into sight.
    if (message.type === "loaded") shown = undefined;
    if (message.type === "start") await vscode.commands.executeCommand("stubs.debug");
    if (message.type === "action" && (await source.act(message.action)) === "no refresh") return;
    refresher.update();
  }

  const messages = webview.onDidReceiveMessage((message: FromWebview<never>) =>
    receive(message).catch((error) => vscode.window.showErrorMessage(plainText(messageOf(error)))),
  );
  host.onDidDispose(() => {
    isDisposed = true;
    vscode.Disposable.from(refresher, messages).dispose();
  });
  webview.options = { enableScripts: true, localResourceRoots: [fileUri("media"), fileUri("dist", "webviews")] };
  webview.html = page(webview, source);
  return refresher;
}

/** A view in the bottom panel, which the manifest declares as `stubs.<name>`. */
export function registerPanelView(link: KernelLink, source: AnySource): vscode.Disposable {
  return vscode.window.registerWebviewViewProvider(`stubs.${source.name}`, {
    resolveWebviewView: (view) => void connect(link, source, view),
  });
}

interface ShowOptions {
  readonly place?: "beside" | "over-code";
  readonly preserveFocus: boolean;
}

/** Views that need the room of an editor. They share a group beside the code. */
export class SidePanels {
  private readonly open = new Map<AnySource, { panel: vscode.WebviewPanel; refresher: ViewRefresher }>();

  constructor(private readonly link: KernelLink) {}

  /** "over-code" makes it a tab in the code's own group, where the next stop brings the code back to the front. */
  async show(source: AnySource, { place = "beside", preserveFocus }: ShowOptions): Promise<void> {
    if (place === "beside") await keepFirstGroupForCode();
    const shown = this.open.get(source);
    const viewColumn = place === "beside" ? this.sideColumn(shown?.panel) : codeColumn();
    if (shown) {
      shown.panel.reveal(viewColumn, preserveFocus);
      shown.refresher.update();
      return;
    }
    this.adopt(
      source,
      vscode.window.createWebviewPanel(`stubs.${source.name}`, source.title, { viewColumn, preserveFocus }),
    );
  }

  /** Otherwise the view's group would come back empty when the window is opened again. */
  restoreAfterReload(source: AnySource): vscode.Disposable {
    return vscode.window.registerWebviewPanelSerializer(`stubs.${source.name}`, {
      deserializeWebviewPanel: async (panel) => (this.open.has(source) ? panel.dispose() : this.adopt(source, panel)),
    });
  }

  /** Where the user has put this view or another, unless that is among the code. */
  private sideColumn(own: vscode.WebviewPanel | undefined): vscode.ViewColumn {
    const columns = [own, ...[...this.open.values()].map(({ panel }) => panel)].map((panel) => panel?.viewColumn);
    return columns.find((column) => column !== undefined && column !== codeColumn()) ?? SIDE_COLUMN;
  }

  private adopt(source: AnySource, panel: vscode.WebviewPanel): void {
    panel.iconPath = fileUri("media", "icon.png");
    panel.onDidDispose(() => this.open.delete(source));
    this.open.set(source, { panel, refresher: connect(this.link, source, panel) });
  }
}
