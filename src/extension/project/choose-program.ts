/** Finds the kernel that the user means when nothing names one. */
import { basename, join } from "../../formats/paths";
import * as vscode from "vscode";
import { UserError } from "../../formats/diagnostic";
import { nodeHost } from "../../host/node-host";
import { pathOf } from "../places";
import { plainText } from "../plain-text";
import { ENTRY_FILE, programOf, type Project } from "../../host/discovery";
import type { Projects } from "./projects";

/** Throws `CancellationError` if the user backs out. */
export async function chooseProgram(projects: Projects): Promise<string> {
  projects.scan();
  if (projects.all.length === 0) return plainProgram();
  const project = await chooseProject(projects);
  if (!programOf(project)) await offerMake(project);
  const program = programOf(project);
  if (!program)
    throw new UserError(`make built no Multiboot ELF under ${project.folder}. Set "program" in launch.json.`);
  return program;
}

/** For a kernel that launch.json names. */
export async function offerMakeIfAbsent(projects: Projects, program: string): Promise<void> {
  const project = projects.of(vscode.Uri.file(program));
  if (project?.kind === "native" && project.hasMakefile && !nodeHost.stat(program)) await offerMake(project);
}

/** A program that does not import "stubs" can still run as a kernel. */
function plainProgram(): string {
  const entries = (vscode.workspace.workspaceFolders ?? []).map(({ uri }) => join(pathOf(uri), ENTRY_FILE));
  const active = vscode.window.activeTextEditor?.document;
  if (active?.languageId === "typescript") entries.push(pathOf(active.uri));
  const entry = entries.find((path) => nodeHost.stat(path));
  if (entry) return entry;
  throw new UserError(
    `No StuBS kernel found. Open a folder with a ${ENTRY_FILE} or a StuBS Makefile, or set "program" in launch.json.`,
  );
}

async function chooseProject(projects: Projects): Promise<Project> {
  const active = vscode.window.activeTextEditor?.document.uri;
  const obvious = projects.all.length === 1 ? projects.all[0] : active && projects.of(active);
  if (obvious) return obvious;
  const choices = projects.all.map((project) => ({
    label: plainText(basename(project.folder)),
    description: plainText(
      vscode.workspace.asRelativePath(project.kind === "typescript" ? project.entry : project.folder),
    ),
    project,
  }));
  const choice = await vscode.window.showQuickPick(choices, { placeHolder: "Which kernel?" });
  if (!choice) throw new vscode.CancellationError();
  return choice.project;
}

async function offerMake({ folder }: Project): Promise<void> {
  const question = plainText(`The kernel in ${basename(folder)} is not built yet.`);
  if (!(await vscode.window.showInformationMessage(question, "Run make"))) throw new vscode.CancellationError();
  const status = await runMake(folder);
  if (status !== 0) throw new UserError("make failed. The terminal shows why.");
}

/** Resolves to the exit status, or to undefined if make did not start or was stopped. */
function runMake(folder: string): Promise<number | undefined> {
  const scope = vscode.workspace.getWorkspaceFolder(vscode.Uri.file(folder)) ?? vscode.TaskScope.Workspace;
  const task = new vscode.Task(
    { type: "process" },
    scope,
    "make",
    "StuBS",
    new vscode.ProcessExecution("make", { cwd: folder }),
  );
  const isOurs = ({ task: other }: vscode.TaskExecution): boolean =>
    other.name === task.name && other.source === task.source;
  const subscriptions: vscode.Disposable[] = [];
  return new Promise<number | undefined>((resolve, reject) => {
    vscode.tasks.onDidEndTaskProcess(
      (event) => isOurs(event.execution) && resolve(event.exitCode),
      null,
      subscriptions,
    );
    vscode.tasks.onDidEndTask((event) => isOurs(event.execution) && resolve(undefined), null, subscriptions);
    vscode.tasks.executeTask(task).then(undefined, reject);
  }).finally(() => vscode.Disposable.from(...subscriptions).dispose());
}
