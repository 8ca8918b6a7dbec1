import type * as vscode from "vscode";
import { UserError } from "../../formats/diagnostic";
import { command, messageOf } from "../commands";
import { chooseThread, type ThreadArgument } from "../debug/choose-thread";
import { ViewRefresher } from "../debug/view-refresher";
import type { KernelLink } from "../debug/kernel-link";
import { showPlace } from "../places";
import { RowTree } from "./row-tree";
import { threadRows, type Row } from "./thread-rows";

/** Any faster, and rows can be neither read nor hit. */
const INTERVAL_MS = 500;

export function registerThreadsTree(link: KernelLink): vscode.Disposable[] {
  const tree = new RowTree<Row>("threads", ({ place }) => place && showPlace(place));
  const refresher = new ViewRefresher(link, INTERVAL_MS, async () => {
    if (tree.view.visible) tree.show(await loadRows(link));
  });
  return [
    tree,
    refresher,
    tree.view.onDidChangeVisibility(() => refresher.update()),
    command("goToThread", async (argument?: ThreadArgument) => {
      const { name, place } = await chooseThread(link, argument, "Go to which thread's source?");
      if (!place) throw new UserError(`No source line is known for ${name}.`);
      await showPlace(place);
    }),
  ];
}

async function loadRows(link: KernelLink): Promise<Row[]> {
  try {
    return link.session ? threadRows(await link.request("stubs/state", {})) : [];
  } catch (error) {
    return link.session ? [{ id: "error", label: messageOf(error), icon: { name: "warning" } }] : [];
  }
}
