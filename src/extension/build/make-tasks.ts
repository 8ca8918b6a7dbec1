/** The build task of a kernel that has a Makefile. It serves F5, Restart, Ctrl+Shift+B and tasks.json alike. */
import * as vscode from "vscode";
import { isNasmSource } from "../../formats/assembly-files";
import { relative, resolve } from "../../formats/paths";
import { readSource } from "../../host/project-files";
import type { ProblemList } from "../editor/problem-list";
import { pathOf } from "../places";
import { plainText } from "../plain-text";
import type { Projects } from "../project/projects";
import { errorsAmong, showBuildFailure } from "./failure";
import { failedOnlyAtBootImage, problemsIn } from "./make-output";
import { type MakeResult, MakeTerminal } from "./make-terminal";
import { makefileOf, unoptimisedTarget } from "../../host/makefile";

const TASK_TYPE = "stubs";

export interface Build {
  readonly folder: string;
  /** Without one, make builds its default. */
  readonly target?: string;
}

export class MakeTasks implements vscode.TaskProvider, vscode.Disposable {
  private readonly registration = vscode.tasks.registerTaskProvider(TASK_TYPE, this);
  // An assembly file is checked again while it is edited, and what make said about it may no longer be true.
  private readonly edits = vscode.workspace.onDidChangeTextDocument(({ document: { uri }, contentChanges }) => {
    const project = contentChanges.length > 0 ? this.projects.of(uri) : undefined;
    if (project && isNasmSource(pathOf(uri), readSource))
      this.problems.forgetFile(makefileOf(project.folder), pathOf(uri));
  });

  private readonly terminals = new Set<MakeTerminal>();

  constructor(
    private readonly projects: Projects,
    private readonly problems: ProblemList,
  ) {}

  provideTasks(): vscode.Task[] {
    return this.projects.withMakefile.flatMap(({ folder }) =>
      [...new Set([undefined, unoptimisedTarget(folder)])].map((target) => this.taskFor({ folder, target })),
    );
  }

  resolveTask({ definition, scope }: vscode.Task): vscode.Task | undefined {
    if (typeof scope !== "object") return undefined;
    const folder = resolve(pathOf(scope.uri), String(definition.folder ?? "."));
    return this.taskFor({ folder, target: definition.target && String(definition.target) }, definition);
  }

  /** Whether it succeeded. If not, the user has been shown why, or has cancelled it. */
  async run(build: Build, signal?: AbortSignal): Promise<boolean> {
    const task = this.taskFor(build);
    // The terminal would take the place of the Threads view at every start.
    task.presentationOptions = { ...task.presentationOptions, reveal: vscode.TaskRevealKind.Never };
    const title = plainText(`Running ${task.name}`);
    return vscode.window.withProgress(
      { location: vscode.ProgressLocation.Notification, title, cancellable: true },
      async (_progress, token) => {
        // Two runs of make in one folder would write the same files, and the earlier one may have missed an edit.
        const isRival = ({ task: { definition } }: vscode.TaskExecution): boolean =>
          definition.type === TASK_TYPE && definition.folder === task.definition.folder;
        const findRival = (): vscode.TaskExecution | undefined => vscode.tasks.taskExecutions.find(isRival);
        for (let rival = findRival(); rival; rival = findRival()) await endOf(rival.task);
        const isCancelled = (): boolean => token.isCancellationRequested || !!signal?.aborted;
        if (isCancelled()) return false;

        const status = endOf(task);
        const execution = await vscode.tasks.executeTask(task);
        token.onCancellationRequested(() => execution.terminate());
        signal?.addEventListener("abort", () => execution.terminate());
        if (isCancelled()) execution.terminate();
        return (await status) === 0 && !isCancelled();
      },
    );
  }

  private taskFor(build: Build, given?: vscode.TaskDefinition): vscode.Task {
    const { folder, target } = build;
    const scope = vscode.workspace.getWorkspaceFolder(vscode.Uri.file(folder));
    const inner = (scope ? relative(pathOf(scope.uri), folder) : folder) || undefined;
    const name = ["make", target, inner && `in ${inner}`].filter(Boolean).join(" ");
    const definition = given ?? { type: TASK_TYPE, ...(target && { target }), ...(inner && { folder: inner }) };
    const execution = new vscode.CustomExecution(async () => {
      const terminal: MakeTerminal = new MakeTerminal(folder, target ? [target] : [], (result) => {
        this.terminals.delete(terminal);
        return this.report(build, name, result);
      });
      this.terminals.add(terminal);
      return terminal;
    });
    const task = new vscode.Task(definition, scope ?? vscode.TaskScope.Workspace, name, "StuBS", execution, []);
    task.group = vscode.TaskGroup.Build;
    task.detail = target ? "Build the kernel without optimisation." : "Build the kernel.";
    task.presentationOptions = { clear: true, echo: false, showReuseMessage: false };
    return task;
  }

  /** Returns whether the kernel was built. */
  private report({ folder }: Build, taskName: string, result: MakeResult): boolean {
    if (result.kind === "cancelled") return false;
    if (result.kind === "not-started") {
      void vscode.window.showErrorMessage(plainText(result.reason));
      return false;
    }
    const isBuilt = result.status === 0 || failedOnlyAtBootImage(result.output);
    const found = problemsIn(result.output, folder).filter(({ severity }) => !isBuilt || severity === "warning");
    if (!isBuilt && errorsAmong(found).length === 0) {
      const message = `make ended with status ${result.status}. The terminal "${taskName}" has its output.`;
      found.unshift({ severity: "error", message });
    }
    this.problems.set(makefileOf(folder), found);
    if (!isBuilt) void showBuildFailure(errorsAmong(found));
    return isBuilt;
  }

  dispose(): void {
    vscode.Disposable.from(this.registration, this.edits).dispose();
    for (const terminal of this.terminals) terminal.close();
  }
}

/** Resolves to the task's exit status, or to undefined if it was stopped. */
function endOf(task: vscode.Task): Promise<number | undefined> {
  const isIt = ({ task: other }: vscode.TaskExecution): boolean =>
    other.name === task.name && other.source === task.source;
  const subscriptions: vscode.Disposable[] = [];
  return new Promise<number | undefined>((done) => {
    subscriptions.push(
      vscode.tasks.onDidEndTaskProcess(({ execution, exitCode }) => isIt(execution) && done(exitCode)),
      vscode.tasks.onDidEndTask(({ execution }) => isIt(execution) && done(undefined)),
    );
  }).finally(() => vscode.Disposable.from(...subscriptions).dispose());
}
