/** What comes into view when a kernel starts and when it ends. */
import * as vscode from "vscode";
import type { KernelLink } from "../debug/kernel-link";
import { showsThreadsOnStart } from "../debug/launching";
import { hasRoomBeside } from "./side-group";

/** A kernel that runs this long without a stop is taken to be run for what it prints. */
const SCREEN_DELAY_MS = 1000;

export function showViewsOnStart(
  link: KernelLink,
  showScreen: (place: "beside" | "over-code") => Promise<void>,
): vscode.Disposable[] {
  /** Set while the screen waits to be shown over the code. */
  let timer: NodeJS.Timeout | undefined;
  let isScreenOwed = false;
  let isScreenOverCode = false;
  const cancelScreen = (): void => {
    clearTimeout(timer);
    timer = undefined;
  };
  const showScreenOverCode = (): void => {
    cancelScreen();
    [isScreenOwed, isScreenOverCode] = [false, true];
    void showScreen("over-code");
  };
  const showScreenSoon = (): void => {
    if (isScreenOwed && link.running) timer ??= setTimeout(showScreenOverCode, SCREEN_DELAY_MS);
  };

  return [
    new vscode.Disposable(cancelScreen),
    link.onDidStart(async ({ configuration }) => {
      cancelScreen();
      isScreenOwed = isScreenOverCode = false;
      if (showsThreadsOnStart(configuration))
        void vscode.commands.executeCommand("stubs.threads.focus", { preserveFocus: true });
      if (!vscode.workspace.getConfiguration("stubs").get("openScreenOnStart") || isWalkthroughBeside()) return;
      if (await hasRoomBeside()) return showScreen("beside");
      isScreenOwed = true;
      showScreenSoon();
    }),
    link.onDidResume(() => {
      const tab = screenTab();
      if (tab?.isActive) return;
      // A stop has covered it with the code. If the user has closed it, it stays closed.
      isScreenOwed ||= isScreenOverCode && tab !== undefined;
      showScreenSoon();
    }),
    link.onDidChange(() => link.session && !link.running && cancelScreen()),
    // Threads has nothing to show any more, and what the kernel printed is its result.
    link.onDidFinish(({ hasPrinted }) => {
      if (hasPrinted) void vscode.commands.executeCommand("workbench.panel.repl.view.focus", { preserveFocus: true });
    }),
  ];
}

function screenTab(): vscode.Tab | undefined {
  return vscode.window.tabGroups.all
    .flatMap(({ tabs }) => tabs)
    .find(({ input }) => input instanceof vscode.TabInputWebview && input.viewType.endsWith("stubs.screen"));
}

/** The screen would cover it. Its tab is of a kind that the API does not describe. */
function isWalkthroughBeside(): boolean {
  const tab = vscode.window.tabGroups.all.find(({ viewColumn }) => viewColumn === vscode.ViewColumn.Two)?.activeTab;
  return tab !== undefined && tab.input === undefined;
}
