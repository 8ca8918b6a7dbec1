/** Runs `stubs check` and offers what it finds for replay. */
import { dirname } from "../../formats/paths";
import * as vscode from "vscode";
import type { CheckProgress, CheckReport, ProgramReport } from "../../formats/check-report";
import { UserError } from "../../formats/diagnostic";
import { command, setContext } from "../commands";
import { debugKernel } from "../debug/launching";
import { showPlace } from "../places";
import { counted } from "../../formats/wording";
import { plainText } from "../plain-text";
import type { Programs } from "../project/choose-program";
import { RowTree } from "../views/row-tree";
import { describeRun, findingRows, type FindingRow } from "./finding-rows";
import { runCli } from "./run-cli";

export function registerRaceSearch(programs: Programs): vscode.Disposable[] {
  const tree = new RowTree<FindingRow>("findings", open);
  const show = (report?: ProgramReport): void => {
    tree.show(report ? findingRows(report) : []);
    // A long message would push the findings out of view.
    tree.view.message = report?.findings.length ? report.summary.split(/(?<=\.) /)[0] : report?.summary;
    setContext("hasFindings", !!report?.findings.length);
  };
  return [
    tree,
    command("searchRaces", async () => {
      await vscode.workspace.saveAll(false);
      const program = await programs.prepare(await programs.choose());
      const report = await search(program);
      show(report);
      void announce(report);
    }),
    command("replayFinding", open),
    command("clearFindings", () => show()),
  ];
}

async function open({ launch, place }: FindingRow): Promise<void> {
  if (launch) await debugKernel(launch);
  else if (place) await showPlace(place);
}

async function search(program: string): Promise<ProgramReport> {
  const settings = vscode.workspace.getConfiguration("stubs", vscode.Uri.file(program));
  const args = [
    "check",
    program,
    ...settings.get<string[]>("raceSearch.arguments", []),
    "--format",
    "json",
    "--progress",
  ];
  const options = { location: vscode.ProgressLocation.Notification, title: "Searching for races", cancellable: true };
  const output = await vscode.window.withProgress(options, (progress, token) => {
    let reported = 0;
    const onProgress = ({ done, total }: CheckProgress): void => {
      progress.report({ message: `${done} of ${total} runs`, increment: (100 * (done - reported)) / total });
      reported = done;
    };
    return runCli(args, { cwd: dirname(program), token, onProgress });
  });
  const [report] = (JSON.parse(output) as CheckReport).programs;
  if (report.status === "not-started") throw new UserError(report.problem ?? `${program} could not be started.`);
  return report;
}

async function announce(report: ProgramReport): Promise<void> {
  const { findings } = report;
  const first = findings.find(({ severity }) => severity === "error") ?? findings[0];
  if (!first) return void vscode.window.showInformationMessage(plainText(`No finding. ${report.summary}`));

  const others = findings.length > 1 ? ` Race Search lists ${counted(findings.length - 1, "more finding")}.` : "";
  void vscode.commands.executeCommand("stubs.findings.focus");
  if (
    await vscode.window.showWarningMessage(plainText(`${first.message} (${describeRun(first)})${others}`), "Replay")
  ) {
    await debugKernel(first.launch);
  }
}
