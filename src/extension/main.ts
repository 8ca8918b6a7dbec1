import * as vscode from "vscode";
import { BuildChoices } from "./build/build-choice";
import { MakeTasks } from "./build/make-tasks";
import { registerGettingStarted } from "./course/getting-started";
import { registerRaceSearch } from "./course/race-search";
import { stopCommands } from "./course/run-cli";
import { StageTests } from "./course/stage-tests";
import { registerTerminalCommand } from "./course/terminal-command";
import { KernelLink } from "./debug/kernel-link";
import { registerLaunching } from "./debug/launching";
import { registerMemoryView } from "./debug/memory-view";
import { registerSerialConsole } from "./debug/serial-console";
import { registerSwitchCommands } from "./debug/switch-commands";
import { registerAssemblyFiles } from "./editor/assembly-files";
import { registerEditorSupport } from "./editor/providers";
import { registerProblems } from "./editor/problems";
import { ProblemList } from "./editor/problem-list";
import { Programs } from "./project/choose-program";
import { Projects } from "./project/projects";
import { registerViews } from "./views";

export function activate(context: vscode.ExtensionContext): void {
  const link = new KernelLink();
  const projects = new Projects();
  const problems = new ProblemList();
  const tasks = new MakeTasks(projects, problems);
  const programs = new Programs(projects, new BuildChoices(context.globalState), tasks);
  context.subscriptions.push(
    link,
    projects,
    problems,
    tasks,
    new vscode.Disposable(stopCommands),
    ...registerLaunching(projects, programs),
    ...registerSwitchCommands(link),
    ...registerMemoryView(link),
    ...registerSerialConsole(link),
    ...registerViews(link),
    ...registerProblems(link, projects, problems),
    ...registerEditorSupport(link, projects),
    ...registerAssemblyFiles(projects),
    registerTerminalCommand(context, projects),
    ...registerRaceSearch(programs),
    new StageTests(projects),
    ...registerGettingStarted(context, projects),
  );
}
