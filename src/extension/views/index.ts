import * as vscode from "vscode";
import { command } from "../commands";
import { chooseThread, type ThreadArgument } from "../debug/choose-thread";
import type { KernelLink } from "../debug/kernel-link";
import { MEMORY_SCHEME } from "../debug/memory-view";
import { giveDisassemblyRoom } from "./disassembly-room";
import { registerInterruptsTree } from "./interrupts-tree";
import { showViewsOnStart } from "./on-start";
import { ScreenSource } from "./screen-source";
import { releaseEmptiedGroup } from "./side-group";
import { StacksSource } from "./stacks-source";
import { registerThreadsTree } from "./threads-tree";
import { TimelineSource, exportTimeline } from "./timeline-source";
import { SidePanels, registerPanelView } from "./webview-host";

export function registerViews(link: KernelLink): vscode.Disposable[] {
  const panels = new SidePanels(link);
  const screen = new ScreenSource(link);
  const stacks = new StacksSource(link);
  return [
    screen,
    ...registerThreadsTree(link),
    ...registerInterruptsTree(link),
    registerPanelView(link, new TimelineSource(link)),
    ...[screen, stacks].map((source) => panels.restoreAfterReload(source)),
    ...showViewsOnStart(link, (place) => panels.show(screen, { place, preserveFocus: true })),
    ...giveDisassemblyRoom(link),
    releaseEmptiedGroup(isSideView),
    command("showScreen", () => panels.show(screen, { preserveFocus: false })),
    command("showStacks", () => panels.show(stacks, { preserveFocus: false })),
    command("showThreadStack", async (argument?: ThreadArgument) => {
      stacks.pin((await chooseThread(link, argument, "Show which thread's stack?")).id);
      await panels.show(stacks, { preserveFocus: true });
    }),
    command("showTimeline", () => vscode.commands.executeCommand("stubs.timeline.focus")),
    command("exportTimeline", () => exportTimeline(link)),
  ];
}

function isSideView({ input }: vscode.Tab): boolean {
  if (input instanceof vscode.TabInputText) return input.uri.scheme === MEMORY_SCHEME;
  return input instanceof vscode.TabInputWebview && input.viewType.includes("stubs.");
}
