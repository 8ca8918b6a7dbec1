/** When a kernel's folder is opened for the first time, shows its context switch and says what to press. */
import * as vscode from "vscode";
import type { Place } from "../../adapter/protocol";
import { isNasmSource } from "../../formats/assembly-files";
import { filesUnder, readSource } from "../../host/project-files";
import { command, setContext } from "../commands";
import { DEBUG_TYPE } from "../debug/kernel-link";
import { locationOf, showPlace } from "../places";
import { plainText } from "../plain-text";
import type { Projects } from "../project/projects";
import { findSwitch } from "./find-switch";

const WAS_OPENED = "wasOpened";

export class FirstOpening implements vscode.Disposable {
  private hint?: vscode.Disposable;
  private hasNotification = false;
  private readonly subscriptions = [
    command("breakAndStart", breakAndStart),
    // This is the first that we hear of F5, so no warning about the start can be hidden along with the hints.
    vscode.debug.registerDebugConfigurationProvider(DEBUG_TYPE, {
      resolveDebugConfiguration: (_folder, configuration) => {
        this.removeHints();
        return configuration;
      },
    }),
  ];

  constructor(
    private readonly projects: Projects,
    private readonly workspaceState: vscode.Memento,
  ) {}

  /** Does nothing if the folder has been open before, or if the user already has a file in view. */
  async greetOnce(): Promise<void> {
    if (this.workspaceState.get(WAS_OPENED) || this.projects.all.length !== 1) return;
    void this.workspaceState.update(WAS_OPENED, true);
    await this.greet(() => vscode.window.tabGroups.all.every(({ tabs }) => tabs.every(({ input }) => !input)));
  }

  async greet(isWelcome = (): boolean => true): Promise<void> {
    const files = this.projects.all
      .flatMap(({ folder }) => filesUnder(folder))
      .filter((path) => isNasmSource(path, readSource));
    const [found] = files.flatMap((path) => {
      const routine = findSwitch(readSource(path));
      return routine ? [{ ...routine, path }] : [];
    });
    if (!found) return;
    const place = { path: found.path, line: found.line, column: 1 };
    // Reading the file takes a while, in which the user may open another.
    await vscode.workspace.openTextDocument(locationOf(place).uri);
    if (!isWelcome()) return;
    // The user may already be typing somewhere, so the focus stays there. The manifest lets F9 work all the same.
    await showPlace(place);
    void setContext("isGreeting", true);
    this.showHint(place);
    const text = `This is the context switch. Press F9 for a breakpoint in ${found.label}, and then F5 to start the kernel.`;
    this.hasNotification = true;
    const answer = await vscode.window.showInformationMessage(plainText(text), "Break Here and Start");
    this.hasNotification = false;
    if (answer) await breakAndStart(place);
  }

  private removeHints(): void {
    this.hint?.dispose();
    void setContext("isGreeting", false);
    // The notification would cover the end of the ready list.
    if (this.hasNotification) void vscode.commands.executeCommand("notifications.hideToasts");
    this.hasNotification = false;
  }

  /** The notification goes away by itself, and this stays until the first start. */
  private showHint(place: Place): void {
    const { uri, range } = locationOf(place);
    const title = "Press F9 on the next line for a breakpoint, and then F5 to start";
    const lens = new vscode.CodeLens(range, { title, command: "stubs.breakAndStart", arguments: [place] });
    this.hint?.dispose();
    this.hint = vscode.languages.registerCodeLensProvider(
      { scheme: "file" },
      { provideCodeLenses: (document) => (document.uri.path === uri.path ? [lens] : []) },
    );
  }

  dispose(): void {
    this.hint?.dispose();
    vscode.Disposable.from(...this.subscriptions).dispose();
  }
}

export function addBreakpointOnce(place: Place): void {
  const location = locationOf(place);
  const isThere = vscode.debug.breakpoints.some(
    (other) =>
      other instanceof vscode.SourceBreakpoint &&
      other.location.uri.path === location.uri.path &&
      other.location.range.start.line === location.range.start.line,
  );
  if (!isThere) vscode.debug.addBreakpoints([new vscode.SourceBreakpoint(location)]);
}

async function breakAndStart(place: Place): Promise<void> {
  addBreakpointOnce(place);
  if (vscode.debug.activeDebugSession) return;
  const hasConfiguration = vscode.workspace.getConfiguration("launch").get<unknown[]>("configurations")?.length;
  await vscode.commands.executeCommand(hasConfiguration ? "workbench.action.debug.start" : "stubs.debug");
}
