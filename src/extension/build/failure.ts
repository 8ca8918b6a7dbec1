import * as vscode from "vscode";
import { basename } from "../../formats/paths";
import type { Problem } from "../editor/problem-list";
import { showPlace } from "../places";
import { counted } from "../../formats/wording";
import { plainText } from "../plain-text";

export function errorsAmong(problems: readonly Problem[]): Problem[] {
  return problems.filter(({ severity }) => severity === "error");
}

/** Names the first error and goes to it. A dialog would stand between the user and the line that needs mending. */
export async function showBuildFailure(errors: readonly Problem[], { opensProblems = true } = {}): Promise<void> {
  const [{ message, place }] = errors;
  const where = place ? ` at ${basename(place.path)}:${place.line}` : "";
  const others = errors.length > 1 ? ` (and ${counted(errors.length - 1, "more error")})` : "";
  void vscode.window.showErrorMessage(plainText(`The build failed${where}: ${message.split("\n")[0]}${others}`));
  if (opensProblems) await vscode.commands.executeCommand("workbench.panel.markers.view.focus");
  if (place) await showPlace(place, { takesFocus: true });
}
