/** A terminal at the kernel's COM1. */
import * as vscode from "vscode";
import { TERMINAL } from "../../formats/terminal";
import { command, showFailure } from "../commands";
import type { KernelLink } from "./kernel-link";
import { TerminalText, withoutAnswers } from "./terminal-text";

/** A terminal that is opened later still gets this much of the output. */
const KEPT_CHARACTERS = 200_000;
const RESET = "\x1bc";

export function registerSerialConsole(link: KernelLink): vscode.Disposable[] {
  const written = new vscode.EventEmitter<string>();
  const resized = new vscode.EventEmitter<vscode.TerminalDimensions>();
  const text = new TerminalText();
  let output = "";
  let terminal: vscode.Terminal | undefined;

  const pty: vscode.Pseudoterminal = {
    onDidWrite: written.event,
    onDidOverrideDimensions: resized.event,
    open: () => {
      resized.fire(TERMINAL);
      written.fire(output);
    },
    close: () => (terminal = undefined),
    handleInput: (input) => {
      const typed = withoutAnswers(input);
      if (typed && link.session) link.request("stubs/serial", { text: typed }).catch(showFailure);
    },
  };
  return [
    written,
    resized,
    new vscode.Disposable(() => terminal?.dispose()),
    link.onDidStart(() => {
      output = "";
      written.fire(RESET);
    }),
    link.onDidPrint((printed) => {
      const shown = text.toShow(printed);
      output = (output + shown).slice(-KEPT_CHARACTERS);
      written.fire(shown);
    }),
    command("showSerialConsole", () => {
      terminal ??= vscode.window.createTerminal({ name: "COM1", pty, iconPath: new vscode.ThemeIcon("plug") });
      terminal.show();
    }),
  ];
}
