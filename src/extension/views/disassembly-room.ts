import * as vscode from "vscode";
import type { KernelLink } from "../debug/kernel-link";
import { widenGroup } from "./side-group";

/** An address, the bytes of an instruction, and its text. */
const DISASSEMBLY_WIDTH = 800;

/** In half of a laptop's editor, VS Code's Disassembly view cuts off the instructions. It gets more while it is open. */
export function giveDisassemblyRoom(link: KernelLink): vscode.Disposable[] {
  let widened: { readonly label: string; readonly undo: Promise<() => Promise<void>> } | undefined;
  return [
    link.onDidDisassemble(() => {
      // The API does not describe this kind of tab. It is the one in front when the first rows are fetched.
      const { activeTab, viewColumn } = vscode.window.tabGroups.activeTabGroup;
      if (widened || !activeTab || activeTab.input !== undefined) return;
      widened = { label: activeTab.label, undo: widenGroup(viewColumn, DISASSEMBLY_WIDTH) };
    }),
    vscode.window.tabGroups.onDidChangeTabs(({ closed }) => {
      if (!closed.some(({ label }) => label === widened?.label)) return;
      void widened?.undo.then((undo) => undo());
      widened = undefined;
    }),
  ];
}
