import * as vscode from "vscode";
import { UserError } from "../../formats/diagnostic";
import { command } from "../commands";
import type { KernelLink } from "../debug/kernel-link";
import { type InterruptRow, interruptRows, openInterrupts } from "./interrupt-rows";
import { registerLiveTree } from "./live-tree";

export function registerInterruptsTree(link: KernelLink): vscode.Disposable[] {
  return [
    ...registerLiveTree(link, "interrupts", async () => interruptRows(await link.request("stubs/interrupts", {}))),
    command("showInterrupts", () => vscode.commands.executeCommand("stubs.interrupts.focus")),
    command("nextInterrupt", (row?: InterruptRow) => link.request("stubs/nextInterrupt", { vector: row?.vector })),
    command("previousInterrupt", (row?: InterruptRow) =>
      link.request("stubs/previousInterrupt", { vector: row?.vector }),
    ),
    command("interruptHere", async (row?: InterruptRow) => {
      const vector = row?.vector ?? (await chooseVector(link));
      await link.request("stubs/interruptHere", { vector, threadId: link.focusedDapThread });
    }),
  ];
}

async function chooseVector(link: KernelLink): Promise<number> {
  const rows = openInterrupts(await link.request("stubs/interrupts", {}));
  if (rows.length === 0) throw new UserError("All interrupts are masked at this point.");
  // Each core has a timer of its own, and the one that counts is that of the selected core.
  const choices = rows
    .filter((row) => row === rows.find(({ vector }) => vector === row.vector))
    .map(({ label, vector }) => ({
      label: label.replace(/ of core \d$/, ""),
      description: `vector ${vector}`,
      vector,
    }));
  const choice = await vscode.window.showQuickPick(choices, {
    placeHolder: "Which interrupt comes before the next instruction?",
  });
  if (choice?.vector === undefined) throw new vscode.CancellationError();
  return choice.vector;
}
