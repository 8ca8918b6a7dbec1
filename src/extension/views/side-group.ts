/** The editor group beside the code, for Screen, Stacks and memory. It is locked, so that no source opens on top of them. */
import * as vscode from "vscode";

/** Twice what 70 columns of source take, with line numbers and the minimap. */
const WIDTH_FOR_TWO = 1480;

export const SIDE_COLUMN = vscode.ViewColumn.Two;

interface EditorLayout {
  readonly orientation: number;
  readonly groups: { readonly size: number; readonly groups?: unknown }[];
}

const SIDE_BY_SIDE = 0;

/** VS Code would fill a lone empty group, and the code would then open on top of the view. */
export async function keepFirstGroupForCode(): Promise<void> {
  const groups = vscode.window.tabGroups.all;
  if (groups.length === 1 && groups[0].tabs.length === 0) await setLayout([{}, {}]);
}

/** Whether a view can open beside the code without making it too narrow to read. */
export async function hasRoomBeside(): Promise<boolean> {
  if (vscode.window.tabGroups.all.length > 1) return true;
  // The size of a lone group is its width only in this orientation.
  await setLayout([{}]);
  return (await readLayout()).groups[0].size >= WIDTH_FOR_TWO;
}

/** Gives one of two groups at least this width, as far as the window allows. Returns what undoes that. */
export async function widenGroup(column: vscode.ViewColumn, width: number): Promise<() => Promise<void>> {
  const isTwoColumns = ({ orientation, groups }: EditorLayout): boolean =>
    orientation === SIDE_BY_SIDE && groups.length === 2 && groups.every((group) => !group.groups);
  const before = await readLayout();
  if (!isTwoColumns(before) || !(before.groups[column - 1]?.size < width)) return async () => {};
  const total = before.groups[0].size + before.groups[1].size;
  await setLayout(
    before.groups.map((_, index) => ({ size: index === column - 1 ? width : Math.max(total - width, 1) })),
  );
  return async () => {
    if (isTwoColumns(await readLayout())) await setLayout(before.groups);
  };
}

/** A locked group outlives its last tab if it is the only group, and files would then open beside an empty space. */
export function releaseEmptiedGroup(isSideView: (tab: vscode.Tab) => boolean): vscode.Disposable {
  return vscode.window.tabGroups.onDidChangeTabs(async ({ closed }) => {
    const { all } = vscode.window.tabGroups;
    const emptied = closed.find((tab) => isSideView(tab) && tab.group.tabs.length === 0)?.group;
    if (emptied && all.length === 1 && all[0].tabs.length === 0)
      await vscode.commands.executeCommand("workbench.action.unlockEditorGroup");
  });
}

function readLayout(): Thenable<EditorLayout> {
  return vscode.commands.executeCommand("vscode.getEditorLayout");
}

function setLayout(groups: readonly { readonly size?: number }[]): Thenable<unknown> {
  return vscode.commands.executeCommand("vscode.setEditorLayout", { orientation: SIDE_BY_SIDE, groups });
}
