import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "pathe";
import type { Locator } from "playwright-core";
import { expect } from "vitest";
import { PATIENCE_MS, type Workbench } from "../../../scripts/workbench/driver.mjs";
import { PROJECT_ROOT, scratchFolder } from "../../support/scratch";

/** The present test's window. */
export type Shared = () => Workbench;

export const eventually = <Value>(probe: () => Value) => expect.poll(probe, { timeout: PATIENCE_MS, interval: 100 });

/** A copy of an example that has neither launch.json nor tsconfig.json, in a folder with an awkward name. */
export function copyOfExample(name: string, edits: Record<string, [string | RegExp, string]> = {}) {
  const folder = join(scratchFolder(), "Übung 4");
  const filter = (path: string) => !/^(\.vscode|\.build|tsconfig\.json)/.test(basename(path));
  cpSync(join(PROJECT_ROOT, "examples", name), folder, { recursive: true, filter });
  for (const [file, [find, replacement]] of Object.entries(edits)) editFile(join(folder, file), find, replacement);
  return folder;
}

export function editFile(path: string, find: string | RegExp, replacement: string) {
  const text = readFileSync(path, "utf8");
  expect(text).toMatch(find);
  writeFileSync(path, text.replace(find, replacement));
}

/** Writes the folder's settings.json, launch.json or tasks.json. */
export function configure(folder: string, files: Record<string, object>) {
  mkdirSync(join(folder, ".vscode"), { recursive: true });
  for (const [name, content] of Object.entries(files))
    writeFileSync(join(folder, ".vscode", `${name}.json`), JSON.stringify(content));
  return folder;
}

/** Presses F11 until the line matches, and returns the lines on the way. */
export async function stepInUntil(workbench: Workbench, pattern: RegExp) {
  const lines: string[] = [];
  while (!pattern.test(lines.at(-1) ?? "")) {
    lines.push((await workbench.step("F11")).code);
    expect(lines.length, lines.join("\n")).toBeLessThan(25);
  }
  return lines;
}

/** The names in the Threads tree: what each core runs, and the ready list. */
export async function threadsTree(workbench: Workbench) {
  const rows = await workbench.rows(workbench.pane("Threads"));
  const names = (pattern: RegExp) => rows.flatMap((row) => pattern.exec(row)?.[1] ?? []);
  return { running: names(/^Core \d: (\S+)/), ready: names(/^Ready list (.*)/).flatMap((order) => order.split(", ")) };
}

export async function screenText(workbench: Workbench) {
  return (await (await workbench.webview("Screen")).locator(".row").allTextContents()).join("\n");
}

export async function problems(workbench: Workbench) {
  return (await workbench.rows(workbench.page.locator(".markers-panel"))).filter((row) => row.includes("[Ln"));
}

/** Whether the element's text, or the part that matches, can be read: inside the window, not cut off and not covered. */
export function isWhollyInView(element: Locator, part = /[^]+/) {
  return element.evaluate((node, source) => {
    const walker = node.ownerDocument.createTreeWalker(node, NodeFilter.SHOW_TEXT);
    const ends: DOMRect[] = [];
    while (walker.nextNode()) {
      const match = new RegExp(source).exec(walker.currentNode.textContent ?? "");
      if (!match?.[0].trim()) continue;
      const range = node.ownerDocument.createRange();
      range.setStart(walker.currentNode, match.index);
      range.setEnd(walker.currentNode, match.index + match[0].length);
      ends.push(range.getBoundingClientRect());
    }
    const corners = ends.flatMap(({ left, right, top, bottom }) => [
      // A tree's twistie reaches a little over the start of its row.
      [Math.min(left + 8, right - 1), top + 2],
      [right - 1, bottom - 2],
    ]);
    return corners.length > 0 && corners.every(([x, y]) => node.contains(node.ownerDocument.elementFromPoint(x, y)));
  }, part.source);
}
