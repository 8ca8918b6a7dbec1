import * as vscode from "vscode";
import { basename } from "../../formats/paths";
import type { Build } from "./make-tasks";
import { targetThatBuilds, unoptimisedTarget } from "../../host/makefile";

type Choice = "default" | "unoptimised" | "never";

/** Whether and how make runs before a kernel starts. The user is asked once for each folder. */
export class BuildChoices {
  constructor(private readonly memory: vscode.Memento) {}

  /** Undefined if the user builds by hand. `program` is the file that launch.json names, if it does. */
  async buildFor(folder: string, program?: string): Promise<Build | undefined> {
    const choice = this.memory.get<Choice>(keyOf(folder)) ?? (await this.ask(folder, program));
    if (choice === "never") return undefined;
    if (program) return { folder, target: targetThatBuilds(folder, program) };
    return { folder, target: choice === "unoptimised" ? unoptimisedTarget(folder) : undefined };
  }

  /** The question is modal, as F5 would seem to do nothing if it were missed. */
  async ask(folder: string, program?: string): Promise<Choice> {
    const target = unoptimisedTarget(folder);
    const offered = program ? undefined : target;
    const choices = new Map<string, Choice>([
      ...(offered ? [[`Run make ${offered}`, "unoptimised"] as const] : []),
      ["Run make", "default"],
      ["Do Not Build", "never"],
    ]);
    const detail = [
      "Then F5 and Restart always debug what you have just written.",
      offered && `"make ${offered}" builds without optimisation, so lines run in order and all variables have values.`,
      target &&
        program &&
        !targetThatBuilds(folder, program) &&
        `To debug without optimisation ("make ${target}"), remove "program" from launch.json.`,
      'The answer is kept for this folder. "StuBS: Choose How to Build" changes it.',
    ];
    const answer = await vscode.window.showInformationMessage(
      `Build the kernel in ${basename(folder)} before each start?`,
      { modal: true, detail: detail.filter(Boolean).join("\n\n") },
      ...choices.keys(),
    );
    const choice = answer && choices.get(answer);
    if (!choice) throw new vscode.CancellationError();
    await this.memory.update(keyOf(folder), choice);
    return choice;
  }
}

function keyOf(folder: string): string {
  return `build ${folder}`;
}
