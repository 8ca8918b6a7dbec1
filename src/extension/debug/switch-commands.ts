import * as vscode from "vscode";
import { command, setContext } from "../commands";
import { chooseThread, type ThreadArgument } from "./choose-thread";
import type { KernelLink } from "./kernel-link";

export function registerSwitchCommands(link: KernelLink): vscode.Disposable[] {
  return [
    // VS Code has these two in its toolbar only, out of the keyboard's reach.
    command("stepBack", () => vscode.commands.executeCommand("workbench.action.debug.stepBack")),
    command("reverseContinue", () => vscode.commands.executeCommand("workbench.action.debug.reverseContinue")),
    command("nextSwitch", () => link.request("stubs/nextSwitch", { threadId: link.focusedDapThread })),
    command("previousSwitch", () => link.request("stubs/previousSwitch", { threadId: link.focusedDapThread })),
    command("racingAccess", () => link.request("stubs/racingAccess", {})),
    vscode.debug.onDidChangeActiveDebugSession((session) => setContext("replaysRace", !!session?.configuration.race)),
    command("runUntilThread", async (argument?: ThreadArgument) => {
      const { id } = await chooseThread(link, argument, "Run until which thread runs?");
      await link.request("stubs/runUntilThread", { thread: id });
    }),
  ];
}
