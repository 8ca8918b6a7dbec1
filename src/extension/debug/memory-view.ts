/** Guest memory as a read-only document. VS Code's own memory view needs an extension that lab machines may lack. */
import type { DebugProtocol } from "@vscode/debugprotocol";
import * as vscode from "vscode";
import { UserError } from "../../formats/diagnostic";
import { command, messageOf } from "../commands";
import { keepFirstGroupForCode, SIDE_COLUMN } from "../views/side-group";
import { hexDump } from "./hex-dump";
import type { KernelLink } from "./kernel-link";

export const MEMORY_SCHEME = "stubs-memory";

/** The manifest turns off line numbers and the minimap for it, which leaves room for the rows. */
const LANGUAGE = "stubs-memory";

/** A whole stack. */
const SHOWN_BYTES = 4096;

export function registerMemoryView(link: KernelLink): vscode.Disposable[] {
  const outdated = new vscode.EventEmitter<vscode.Uri>();
  return [
    outdated,
    vscode.workspace.registerTextDocumentContentProvider(MEMORY_SCHEME, {
      onDidChange: outdated.event,
      provideTextDocumentContent: (uri) => dump(link, uri.query).catch(messageOf),
    }),
    link.onDidChange(() => {
      for (const { uri } of vscode.workspace.textDocuments) if (uri.scheme === MEMORY_SCHEME) outdated.fire(uri);
    }),
    command("showMemory", async (argument?: { variable?: DebugProtocol.Variable }) => {
      const reference = argument?.variable?.memoryReference ?? (await askForAddress(link));
      const uri = vscode.Uri.from({ scheme: MEMORY_SCHEME, path: `Memory at ${reference}`, query: reference });
      await showBesideCode(uri);
    }),
  ];
}

async function showBesideCode(uri: vscode.Uri): Promise<void> {
  const document = await vscode.languages.setTextDocumentLanguage(
    await vscode.workspace.openTextDocument(uri),
    LANGUAGE,
  );
  await keepFirstGroupForCode();
  await vscode.window.showTextDocument(document, { viewColumn: SIDE_COLUMN, preview: false });
  // VS Code locks a group for a webview by itself, but not for text. A group with the user's files stays as it is.
  const { tabs } = vscode.window.tabGroups.activeTabGroup;
  if (tabs.length === 1) await vscode.commands.executeCommand("workbench.action.lockEditorGroup");
  await vscode.commands.executeCommand("workbench.action.focusFirstEditorGroup");
}

async function askForAddress(link: KernelLink): Promise<string> {
  const expression = await vscode.window.showInputBox({
    prompt: "Show the memory at an address, a pointer or an object",
    placeHolder: "0xb8000, $rsp, this",
  });
  if (!expression) throw new vscode.CancellationError();
  const { result, memoryReference } = await link.evaluate(expression);
  const address = /^(0x[\da-f]+|\d+)\b/i.exec(result)?.[0];
  if (address) return `0x${BigInt(address).toString(16)}`;
  if (memoryReference) return memoryReference;
  throw new UserError(`${expression} is ${result}, which is no address.`);
}

async function dump(link: KernelLink, memoryReference: string): Promise<string> {
  const body = await link.readMemory({ memoryReference, count: SHOWN_BYTES });
  const rows = body ? hexDump(BigInt(body.address), Buffer.from(body.data ?? "", "base64")) : [];
  if (body?.unreadableBytes) rows.push("The memory from here on cannot be read.");
  return rows.join("\n");
}
