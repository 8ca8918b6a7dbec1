/** Starts the adapter, and fills in what a launch configuration leaves out. */
import * as vscode from "vscode";
import type { LaunchArguments } from "../../adapter/protocol";
import { isInside, relative, resolve } from "../../formats/paths";
import { ENTRY_FILE, type Project } from "../../host/discovery";
import { modulesOf } from "../../host/makefile";
import { command, showFailure } from "../commands";
import { pathOf } from "../places";
import { plainText } from "../plain-text";
import type { Programs } from "../project/choose-program";
import type { Projects } from "../project/projects";
import { AdapterProcess } from "./adapter-process";
import { DEBUG_TYPE } from "./kernel-link";
import { WarmAdapter } from "./warm-adapter";

const BASE = { type: DEBUG_TYPE, request: "launch", name: "StuBS" };

export function registerLaunching(projects: Projects, programs: Programs): vscode.Disposable[] {
  const rebuild = (configuration: vscode.DebugConfiguration, signal: AbortSignal): Promise<vscode.DebugConfiguration> =>
    withProgram(programs, configuration, signal);
  const processes = new WarmAdapter(projects);
  return [
    processes,
    vscode.debug.registerDebugAdapterDescriptorFactory(DEBUG_TYPE, {
      createDebugAdapterDescriptor: (session) =>
        new vscode.DebugAdapterInlineImplementation(new AdapterProcess(session, processes, rebuild)),
    }),
    vscode.debug.registerDebugConfigurationProvider(DEBUG_TYPE, {
      provideDebugConfigurations: (folder) => {
        const found = configurationsFor(projects, folder);
        return found.length > 0 ? found : [{ ...BASE, program: `\${workspaceFolder}/${ENTRY_FILE}` }];
      },
      // Without a launch.json the configuration is empty.
      resolveDebugConfiguration: async (_folder, configuration) => {
        await projects.enableDebugger();
        return { ...BASE, ...configuration };
      },
      // Undefined calls the launch off. For an exception, VS Code would write and open a launch.json.
      resolveDebugConfigurationWithSubstitutedVariables: (folder, configuration) =>
        complete(programs, folder, configuration).catch(showFailure),
    }),
    offerConfigurations(projects),
    command("debug", async () => debugKernel({ program: await programs.choose() })),
    command("chooseBuild", () => programs.chooseHowToBuild()),
  ];
}

/** For the list in Run and Debug. VS Code names every such provider when it asks for a debugger, also in other projects. */
function offerConfigurations(projects: Projects): vscode.Disposable {
  let provider: vscode.Disposable | undefined;
  const update = (): void => {
    if (projects.all.length === 0) return;
    provider ??= vscode.debug.registerDebugConfigurationProvider(
      DEBUG_TYPE,
      { provideDebugConfigurations: (folder) => configurationsFor(projects, folder) },
      vscode.DebugConfigurationProviderTriggerKind.Dynamic,
    );
  };
  update();
  return vscode.Disposable.from(projects.onDidChange(update), new vscode.Disposable(() => provider?.dispose()));
}

export async function debugKernel(
  launch: LaunchArguments,
  name = BASE.name,
  options?: vscode.DebugSessionOptions,
): Promise<boolean> {
  const folder = vscode.workspace.getWorkspaceFolder(vscode.Uri.file(launch.program));
  return vscode.debug.startDebugging(folder, { ...BASE, name, ...launch }, options);
}

function configurationsFor(projects: Projects, folder?: vscode.WorkspaceFolder): vscode.DebugConfiguration[] {
  if (!folder) return [];
  const root = pathOf(folder.uri);
  const configurationFor = (project: Project): vscode.DebugConfiguration => {
    // Naming the folder leaves the choice of the target, and with it of the ELF, to the build.
    const path = relative(root, project.kind === "typescript" ? project.entry : project.folder);
    if (!path) return { ...BASE, program: "${workspaceFolder}", cores: 4 };
    return { ...BASE, name: `StuBS: ${path}`, program: `\${workspaceFolder}/${path}`, cores: 4 };
  };
  return projects.all.filter((project) => isInside(root, project.folder)).map(configurationFor);
}

/** Values of a wrong type are left for the adapter to refuse. */
async function complete(
  programs: Programs,
  folder: vscode.WorkspaceFolder | undefined,
  configuration: vscode.DebugConfiguration,
): Promise<vscode.DebugConfiguration> {
  const { cwd = folder && pathOf(folder.uri), program: given = await programs.choose() } = configuration;
  if (typeof given !== "string" || typeof cwd !== "string" || !given) return { ...configuration, cwd, program: given };
  // The Debug Console would take the place of the Threads view in the panel.
  const console = showsThreadsOnStart(configuration) ? { internalConsoleOptions: "neverOpen" } : {};
  return withProgram(programs, { ...configuration, ...console, cwd, __askedFor: resolve(cwd, given) });
}

/** A restart begins again from the file or folder that was asked for, as another target may be chosen by then. */
async function withProgram(
  programs: Programs,
  configuration: vscode.DebugConfiguration,
  signal?: AbortSignal,
): Promise<vscode.DebugConfiguration> {
  const { __askedFor: path, preLaunchTask } = configuration;
  if (!path) return configuration;
  const program = await programs.prepare(path, { mayBuild: !preLaunchTask, signal });
  const { initrd, modules, __findsModules = (initrd ?? modules) === undefined } = configuration;
  if (!__findsModules) return { ...configuration, program };
  const { warning, ...found } = modulesOf(program);
  if (warning) void vscode.window.showWarningMessage(plainText(warning));
  return { ...configuration, program, __findsModules, initrd: found.initrd, modules: found.modules };
}

/** Not if the configuration asks for the Debug Console, which shares the panel with it. */
export function showsThreadsOnStart({ internalConsoleOptions = "neverOpen" }: vscode.DebugConfiguration): boolean {
  const isWanted = vscode.workspace.getConfiguration("stubs").get("openThreadsOnStart", true);
  return isWanted && internalConsoleOptions === "neverOpen";
}
