/** Starts the adapter, and fills in what a launch configuration leaves out. */
import { relative, resolve, isInside } from "../../formats/paths";
import * as vscode from "vscode";
import type { LaunchArguments } from "../../adapter/protocol";
import { command } from "../commands";
import { CLI, RUN_AS_NODE } from "../installation";
import { pathOf } from "../places";
import { chooseProgram, offerMakeIfAbsent } from "../project/choose-program";
import { ENTRY_FILE, programOf } from "../../host/discovery";
import type { Projects } from "../project/projects";
import { DEBUG_TYPE } from "./kernel-link";

const BASE = { type: DEBUG_TYPE, request: "launch", name: "StuBS" };

export function registerLaunching(projects: Projects): vscode.Disposable[] {
  const { Dynamic } = vscode.DebugConfigurationProviderTriggerKind;
  return [
    vscode.debug.registerDebugAdapterDescriptorFactory(DEBUG_TYPE, {
      createDebugAdapterDescriptor: () =>
        new vscode.DebugAdapterExecutable(process.execPath, [CLI, "dap"], { env: RUN_AS_NODE }),
    }),
    vscode.debug.registerDebugConfigurationProvider(DEBUG_TYPE, {
      provideDebugConfigurations: (folder) => {
        const found = configurationsFor(projects, folder);
        return found.length > 0 ? found : [{ ...BASE, program: `\${workspaceFolder}/${ENTRY_FILE}` }];
      },
      // Without a launch.json the configuration is empty.
      resolveDebugConfiguration: (_folder, configuration) => ({ ...BASE, ...configuration }),
      resolveDebugConfigurationWithSubstitutedVariables: (folder, configuration) =>
        unlessCancelled(complete(projects, folder, configuration)),
    }),
    vscode.debug.registerDebugConfigurationProvider(
      DEBUG_TYPE,
      { provideDebugConfigurations: (folder) => configurationsFor(projects, folder) },
      Dynamic,
    ),
    command("debug", async () => debugKernel({ program: await chooseProgram(projects) })),
  ];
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
  return projects.all
    .filter((project) => isInside(root, project.folder))
    .map((project) => {
      const program = programOf(project);
      if (!program) return { ...BASE };
      const path = relative(root, program);
      return { ...BASE, name: `StuBS: ${path}`, program: `\${workspaceFolder}/${path}`, cores: 4 };
    });
}

/** Undefined calls the launch off without a message. */
async function unlessCancelled(
  configuration: Promise<vscode.DebugConfiguration>,
): Promise<vscode.DebugConfiguration | undefined> {
  try {
    return await configuration;
  } catch (error) {
    if (error instanceof vscode.CancellationError) return undefined;
    throw error;
  }
}

/** Values of a wrong type are left for the adapter to refuse. */
async function complete(
  projects: Projects,
  folder: vscode.WorkspaceFolder | undefined,
  configuration: vscode.DebugConfiguration,
): Promise<vscode.DebugConfiguration> {
  const { cwd = folder && pathOf(folder.uri), program = await chooseProgram(projects) } = configuration;
  if (typeof program !== "string" || typeof cwd !== "string" || !program) return { ...configuration, cwd, program };
  const path = resolve(cwd, program);
  await offerMakeIfAbsent(projects, path);
  return { ...configuration, cwd, program: path };
}
