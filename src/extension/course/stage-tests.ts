/** An assignment's stages in the Test Explorer. */
import { basename, dirname } from "../../formats/paths";
import * as vscode from "vscode";
import { type Stage, STAGE_FILE, type StageResult } from "../../formats/stage-report";
import { nodeHost } from "../../host/node-host";
import { messageOf } from "../commands";
import { debugKernel } from "../debug/launching";
import { locationOf, pathOf } from "../places";
import type { Projects } from "../project/projects";
import { runCli } from "./run-cli";

export class StageTests implements vscode.Disposable {
  /** Made with the first assignment, as it puts Testing into the activity bar. */
  private controller?: vscode.TestController;
  private readonly subscriptions: vscode.Disposable;

  constructor(private readonly projects: Projects) {
    this.subscriptions = vscode.Disposable.from(
      projects.onDidChange(() => this.discover()),
      vscode.workspace.onDidGrantWorkspaceTrust(() => this.discover()),
    );
    void this.discover();
  }

  private async discover(): Promise<void> {
    if (!vscode.workspace.isTrusted) return;
    const folders = [...new Set(this.projects.all.map(({ folder }) => folder))];
    const assignments = folders.filter((folder) =>
      nodeHost.listDirectory(folder).some((name) => STAGE_FILE.test(name)),
    );
    if (assignments.length > 0) this.controller ??= this.createController();
    const controller = this.controller;
    controller?.items.replace(await Promise.all(assignments.map((folder) => assignmentItem(controller, folder))));
  }

  private createController(): vscode.TestController {
    const controller = vscode.tests.createTestController("stubs", "StuBS");
    controller.refreshHandler = () => this.projects.scan();
    controller.createRunProfile(
      "Run",
      vscode.TestRunProfileKind.Run,
      async (request, token) => void (await runStages(controller, request, token)),
      true,
    );
    controller.createRunProfile(
      "Debug",
      vscode.TestRunProfileKind.Debug,
      (request, token) => debugStage(controller, request, token),
      true,
    );
    return controller;
  }

  dispose(): void {
    this.subscriptions.dispose();
    this.controller?.dispose();
  }
}

async function assignmentItem(controller: vscode.TestController, folder: string): Promise<vscode.TestItem> {
  const assignment = controller.createTestItem(folder, basename(folder));
  try {
    const stages: Stage[] = JSON.parse(await runCli(["test", folder, "--list", "--format", "json"]));
    for (const { stage, title, program } of stages) {
      const item = controller.createTestItem(stage, title, vscode.Uri.file(program));
      item.range = new vscode.Range(0, 0, 0, 0);
      item.sortText = stage;
      assignment.children.add(item);
    }
  } catch (error) {
    assignment.error = messageOf(error);
  }
  return assignment;
}

function requestedStages(
  controller: vscode.TestController,
  { include, exclude = [] }: vscode.TestRunRequest,
): vscode.TestItem[] {
  const itemsOf = (collection: vscode.TestItemCollection): vscode.TestItem[] => [...collection].map(([, item]) => item);
  return (include ?? itemsOf(controller.items))
    .filter((item) => !exclude.includes(item))
    .flatMap((item) => (item.parent ? [item] : itemsOf(item.children)))
    .filter((item) => !exclude.includes(item));
}

/** Reports each stage to the Test Explorer, and returns those that gave a result. */
async function runStages(
  controller: vscode.TestController,
  request: vscode.TestRunRequest,
  token: vscode.CancellationToken,
): Promise<StageResult[]> {
  const run = controller.createTestRun(request);
  const stages = requestedStages(controller, request);
  stages.forEach((item) => run.enqueued(item));
  const results: StageResult[] = [];
  for (const item of stages) {
    if (token.isCancellationRequested) break;
    run.started(item);
    try {
      const output = await runCli(["test", dirname(pathOf(item.uri!)), "--stage", item.id, "--format", "json"], {
        token,
      });
      const [result]: StageResult[] = JSON.parse(output);
      report(run, item, result);
      results.push(result);
    } catch (error) {
      if (!token.isCancellationRequested) run.errored(item, new vscode.TestMessage(messageOf(error)));
    }
  }
  run.end();
  return results;
}

function report(run: vscode.TestRun, item: vscode.TestItem, result: StageResult): void {
  const { title, passed, message, place, cause, warnings = [] } = result;
  const print = (text: string, at?: StageResult["place"]): void =>
    run.appendOutput(`${text}\n`.replace(/\n/g, "\r\n"), at && locationOf(at), at && item);
  print(`${title}: ${message}`);
  for (const warning of warnings) print(`Warning: ${warning.message}`, warning.place);
  if (passed) return run.passed(item);
  const messages = [{ message, place }, ...(cause ? [cause] : [])].map((part) =>
    Object.assign(new vscode.TestMessage(part.message), { location: part.place && locationOf(part.place) }),
  );
  run.failed(item, messages);
}

/** Runs the stages first, to learn on which cores and seed the first of them fails. */
async function debugStage(
  controller: vscode.TestController,
  request: vscode.TestRunRequest,
  token: vscode.CancellationToken,
): Promise<void> {
  const results = await runStages(controller, request, token);
  const result = results.find(({ passed }) => !passed) ?? results.at(0);
  if (result && !token.isCancellationRequested) await debugKernel(result.launch, result.title);
}
