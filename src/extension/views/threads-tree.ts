import type * as vscode from "vscode";
import { UserError } from "../../formats/diagnostic";
import { command } from "../commands";
import { chooseThread, type ThreadArgument } from "../debug/choose-thread";
import type { KernelLink } from "../debug/kernel-link";
import { showPlace } from "../places";
import { registerLiveTree } from "./live-tree";
import { threadRows } from "./thread-rows";

export function registerThreadsTree(link: KernelLink): vscode.Disposable[] {
  return [
    ...registerLiveTree(link, "threads", async () => threadRows(await link.request("stubs/state", {}))),
    command("goToThread", async (argument?: ThreadArgument) => {
      const { name, place } = await chooseThread(link, argument, "Go to which thread's source?");
      if (!place) throw new UserError(`No source line is known for ${name}.`);
      await showPlace(place);
    }),
  ];
}
