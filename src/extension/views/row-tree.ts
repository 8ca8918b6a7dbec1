import * as vscode from "vscode";
import { command } from "../commands";

export interface TreeRow<Row> {
  /** Stays the same from one refresh to the next, so that the tree keeps its selection and folding. */
  readonly id: string;
  readonly label: string;
  readonly description?: string;
  readonly tooltip?: string;
  readonly icon?: { readonly name: string; readonly color?: string };
  /** The manifest's `viewItem`, which decides the row's actions. */
  readonly kind?: string;
  readonly children?: readonly Row[];
  /** Its children are hidden at first. */
  readonly isFolded?: boolean;
}

/** The tree view `stubs.<name>`, showing rows that are plain data. */
export class RowTree<Row extends TreeRow<Row>> implements vscode.TreeDataProvider<Row>, vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChangeTreeData = this.changed.event;

  readonly view: vscode.TreeView<Row>;
  private readonly openCommand: vscode.Disposable;
  private rows: readonly Row[] = [];

  constructor(
    private readonly name: string,
    open: (row: Row) => unknown,
  ) {
    this.view = vscode.window.createTreeView(`stubs.${name}`, { treeDataProvider: this });
    // It takes no argument, as VS Code drops those at every refresh, even in the middle of a click.
    this.openCommand = command(`${name}.open`, () => this.view.selection[0] && open(this.view.selection[0]));
  }

  show(rows: readonly Row[]): void {
    if (JSON.stringify(rows) === JSON.stringify(this.rows)) return;
    this.rows = rows;
    this.changed.fire();
  }

  getChildren(parent?: Row): Row[] {
    return [...(parent ? (parent.children ?? []) : this.rows)];
  }

  getTreeItem({ id, label, description, tooltip, icon, kind, children, isFolded }: Row): vscode.TreeItem {
    return {
      id,
      label,
      description,
      tooltip: tooltip ?? label,
      contextValue: kind,
      iconPath: icon && new vscode.ThemeIcon(icon.name, icon.color ? new vscode.ThemeColor(icon.color) : undefined),
      collapsibleState: vscode.TreeItemCollapsibleState[!children ? "None" : isFolded ? "Collapsed" : "Expanded"],
      command: children ? undefined : { command: `stubs.${this.name}.open`, title: "Open" },
    };
  }

  dispose(): void {
    vscode.Disposable.from(this.view, this.openCommand, this.changed).dispose();
  }
}
