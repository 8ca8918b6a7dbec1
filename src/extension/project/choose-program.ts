/** Finds the kernel that the user means, and has make bring it up to date. */
import * as vscode from "vscode";
import { UserError } from "../../formats/diagnostic";
import { basename, join } from "../../formats/paths";
import { ENTRY_FILE, findBuiltKernel, type Project } from "../../host/discovery";
import { nodeHost } from "../../host/node-host";
import type { BuildChoices } from "../build/build-choice";
import type { Build, MakeTasks } from "../build/make-tasks";
import { targetThatBuilds } from "../../host/makefile";
import { pathOf } from "../places";
import { plainText } from "../plain-text";
import type { Projects } from "./projects";

export interface Preparation {
  /** False if something else builds the kernel. */
  readonly mayBuild?: boolean;
  /** Stops the build. */
  readonly signal?: AbortSignal;
}

/** All methods throw `CancellationError` if the user backs out, or has already been shown what failed. */
export class Programs {
  constructor(
    private readonly projects: Projects,
    private readonly choices: BuildChoices,
    private readonly tasks: MakeTasks,
  ) {}

  /** For when nothing names a kernel: a TypeScript entry file, or the folder of a kernel that is built outside. */
  async choose(): Promise<string> {
    this.projects.scan();
    if (this.projects.all.length === 0) return plainProgram();
    const project = await this.chooseAmong(this.projects.all);
    return project.kind === "typescript" ? project.entry : project.folder;
  }

  /** `path` is a kernel, or a project's folder. Gives the file to start. */
  async prepare(path: string, { mayBuild = true, signal }: Preparation = {}): Promise<string> {
    const project = this.projects.of(vscode.Uri.file(path));
    const isFolder = nodeHost.stat(path)?.kind === "directory";
    if (project?.kind === "typescript" && isFolder) return project.entry;

    const isMade = mayBuild && project?.kind === "native" && project.hasMakefile && !path.endsWith(".ts");
    const build = isMade ? await this.choices.buildFor(project.folder, isFolder ? undefined : path) : undefined;
    if (build && !(await this.tasks.run(build, signal))) throw new vscode.CancellationError();
    return isFolder ? builtKernel(path, build) : path;
  }

  async chooseHowToBuild(): Promise<void> {
    const { withMakefile } = this.projects;
    if (withMakefile.length === 0) throw new UserError("No kernel in this workspace is built by a Makefile.");
    await this.choices.ask((await this.chooseAmong(withMakefile)).folder);
  }

  private async chooseAmong(candidates: readonly Project[]): Promise<Project> {
    const active = vscode.window.activeTextEditor?.document.uri;
    const obvious = candidates.length === 1 ? candidates[0] : active && this.projects.of(active);
    if (obvious && candidates.includes(obvious)) return obvious;
    const choices = candidates.map((project) => ({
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
}

/** The newest kernel may be another target's, if make had nothing to do. So the target's own folder comes first. */
function builtKernel(folder: string, build: Build | undefined): string {
  const fitsTarget = (path: string): boolean => targetThatBuilds(folder, path) === build?.target;
  const program = (build && findBuiltKernel(folder, fitsTarget)) ?? findBuiltKernel(folder);
  if (program) return program;
  throw new UserError(
    build
      ? `make built no Multiboot ELF under ${folder}. Set "program" in launch.json.`
      : `There is no built kernel under ${folder}. Run make first, or "StuBS: Choose How to Build".`,
  );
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
