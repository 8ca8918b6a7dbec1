/** Ways to a first project: the walkthrough, the examples and a new assignment. */
import { cpSync } from "node:fs";
import { homedir } from "node:os";
import { basename, join, resolve } from "../../formats/paths";
import * as vscode from "vscode";
import { type Assignment, ASSIGNMENTS, taskFileOf } from "../../formats/assignments";
import { UserError } from "../../formats/diagnostic";
import { nodeHost } from "../../host/node-host";
import { command } from "../commands";
import { codeLines } from "../editor/source-text";
import { EXAMPLES_FOLDER } from "../installation";
import { pathOf, showPlace } from "../places";
import { filesUnder, readSource } from "../../host/project-files";
import { addBreakpointOnce, FirstOpening } from "./first-opening";
import type { Projects } from "../project/projects";
import { runCli } from "./run-cli";

/** Opening a folder restarts the extension, so what to show in it is noted in the global state. */
const ARRIVAL = "arrival";

interface Arrival {
  readonly folder: string;
  readonly show: "walkthrough" | "task" | "switch";
  /** The file with the task, if it is not README.md. */
  readonly task?: string;
}

export function registerGettingStarted(context: vscode.ExtensionContext, projects: Projects): vscode.Disposable[] {
  const firstOpening = new FirstOpening(projects, context.workspaceState);

  async function openWalkthrough(step?: string): Promise<void> {
    // VS Code opens no walkthrough while another is in front, as its own is for every new user.
    await vscode.commands.executeCommand("welcome.goBack");
    const walkthrough = { category: `${context.extension.id}#start`, step };
    await vscode.commands.executeCommand("workbench.action.openWalkthrough", walkthrough, step !== undefined);
  }

  function arrive(arrival: Arrival): void {
    projects.scan();
    if (arrival.show === "switch") void firstOpening.greet();
    if (arrival.show === "walkthrough") void openWalkthrough("breakpoint");
    if (arrival.show === "task")
      void vscode.commands.executeCommand(
        "markdown.showPreview",
        vscode.Uri.file(join(arrival.folder, arrival.task ?? "README.md")),
      );
  }

  async function openFolder(arrival: Arrival): Promise<void> {
    if (workspaceFolders().includes(arrival.folder)) {
      // The walkthrough moves aside, to leave the first group to the code.
      if (arrival.show === "walkthrough") await vscode.commands.executeCommand("workbench.action.closeActiveEditor");
      return arrive(arrival);
    }
    await context.globalState.update(ARRIVAL, arrival);
    await vscode.commands.executeCommand("vscode.openFolder", vscode.Uri.file(arrival.folder), {
      forceNewWindow: workspaceFolders().length > 0,
    });
  }

  const arrival = context.globalState.get<Arrival>(ARRIVAL);
  if (arrival && workspaceFolders().includes(arrival.folder)) {
    void context.globalState.update(ARRIVAL, undefined);
    arrive(arrival);
  } else void firstOpening.greetOnce();

  return [
    firstOpening,
    command("getStarted", () => openWalkthrough()),
    command("breakAtLabel", breakAtLabel),
    command("openExample", async (fromWalkthrough?: string) => {
      const folder = await copyExample(fromWalkthrough ?? (await chooseExample()));
      await openFolder({ folder, show: fromWalkthrough ? "walkthrough" : "switch" });
    }),
    command("newAssignment", async () => {
      const assignment = await chooseAssignment();
      const has = (folder: string, name?: string): boolean => !!name && nodeHost.stat(join(folder, name)) !== undefined;
      const solution = workspaceFolders().find((folder) => has(folder, assignment.continuesFrom));
      const prompt = solution
        ? "Add the assignment to your solution in this folder, or start in a new one. No file is overwritten."
        : "Write the assignment to this folder. No file is overwritten.";
      const folder = await askForFolder("assignment", prompt, solution);
      const isCarriedOn = has(folder, assignment.continuesFrom);
      const output = await runCli(["init", folder, "--assignment", String(assignment.number)]);
      if (isCarriedOn) void vscode.window.showInformationMessage(output);
      await openFolder({ folder, show: "task", task: isCarriedOn ? taskFileOf(assignment) : undefined });
    }),
  ];
}

function workspaceFolders(): string[] {
  return (vscode.workspace.workspaceFolders ?? []).map(({ uri }) => pathOf(uri));
}

async function chooseAssignment(): Promise<Assignment> {
  const choices = ASSIGNMENTS.map((assignment) => ({ label: `${assignment.number}. ${assignment.title}`, assignment }));
  const choice = await vscode.window.showQuickPick(choices, { title: "Which assignment?", ignoreFocusOut: true });
  if (!choice) throw new vscode.CancellationError();
  return choice.assignment;
}

async function chooseExample(): Promise<string> {
  const names = nodeHost
    .listDirectory(EXAMPLES_FOLDER)
    .filter((name) => nodeHost.stat(join(EXAMPLES_FOLDER, name))?.kind === "directory");
  const name = await vscode.window.showQuickPick(names, { placeHolder: "Which example?" });
  if (!name) throw new vscode.CancellationError();
  return name;
}

/** The user works on a copy, as an update of the extension would delete their changes. */
async function copyExample(name: string): Promise<string> {
  const folder = await askForFolder(name, "Copy the example to this new folder.");
  if (nodeHost.listDirectory(folder).length > 0)
    throw new UserError(`${folder} is not empty. Nothing was written; choose another folder.`);
  // The tsconfig.json points into the extension's folder, and the TypeScript plugin does its job in a copy.
  cpSync(join(EXAMPLES_FOLDER, name), folder, {
    recursive: true,
    force: false,
    filter: (path) => basename(path) !== "tsconfig.json",
  });
  return folder;
}

async function askForFolder(name: string, prompt: string, preferred?: string): Promise<string> {
  const [current] = workspaceFolders();
  const isEmpty = (folder: string): boolean => nodeHost.listDirectory(folder).length === 0;
  let value = current && isEmpty(current) ? current : join(homedir(), `stubs-${name}`);
  for (let number = 2; !isEmpty(value); number++) value = join(homedir(), `stubs-${name}-${number}`);
  const answer = await vscode.window.showInputBox({ prompt, value: preferred ?? value, ignoreFocusOut: true });
  if (!answer?.trim()) throw new vscode.CancellationError();
  return resolve(homedir(), answer.trim().replace(/^~[/\\]/, ""));
}

/** Puts a breakpoint on the first instruction after an assembly label. */
async function breakAtLabel(label: string): Promise<void> {
  for (const path of workspaceFolders().flatMap((folder) => filesUnder(folder))) {
    const lines = path.endsWith(".asm") ? codeLines(readSource(path), "assembly") : [];
    const labelLine = lines.findIndex((code) => code.trim() === `${label}:`);
    if (labelLine < 0) continue;
    const place = { path, line: lines.findIndex((code, index) => index > labelLine && code.trim()) + 1, column: 1 };
    addBreakpointOnce(place);
    return showPlace(place);
  }
  throw new UserError(`No assembly file in this folder has the label ${label}. Open the example first.`);
}
