import type * as vscode from "vscode";
import type { Place } from "../../adapter/protocol";
import { messageOf } from "../commands";
import type { KernelLink } from "../debug/kernel-link";
import { ViewRefresher } from "../debug/view-refresher";
import { showPlace } from "../places";
import { RowTree, type TreeRow } from "./row-tree";

/** Any faster, and rows can be neither read nor hit. */
const INTERVAL_MS = 500;

interface LiveRow extends TreeRow<LiveRow> {
  readonly place?: Place;
}

/** The tree view `stubs.<name>`, which follows the kernel while it is visible. A click on a row opens its place. */
export function registerLiveTree(link: KernelLink, name: string, load: () => Promise<LiveRow[]>): vscode.Disposable[] {
  const tree = new RowTree<LiveRow>(name, ({ place }) => place && showPlace(place));
  const loadRows = async (): Promise<LiveRow[]> => {
    try {
      return link.session ? await load() : [];
    } catch (error) {
      return link.session ? [{ id: "error", label: messageOf(error), icon: { name: "warning" } }] : [];
    }
  };
  const refresher = new ViewRefresher(link, { intervalMs: INTERVAL_MS }, async () => {
    if (tree.view.visible) tree.show(await loadRows());
  });
  return [tree, refresher, tree.view.onDidChangeVisibility(() => refresher.update())];
}
