// Uses a real VS Code workbench as a user does, for the tests and for the manual's pictures.
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { launchChromiumWithProfile } from "./browser.mjs";
import { startServer } from "./server.mjs";

/** Only catches hangs, also on a busy machine. */
export const PATIENCE_MS = Number(process.env.STUBS_PATIENCE_MS ?? 90_000);

export const LAPTOP = { width: 1366, height: 768 };

/** Resolves to the first truthy result of `probe`. */
export async function until(what, probe, patience = PATIENCE_MS) {
  for (const deadline = Date.now() + patience; Date.now() < deadline; await sleep(100)) {
    const result = await probe();
    if (result) return result;
  }
  throw new Error(`Waited in vain for ${what}.`);
}

/** For input that the workbench drops while it is still loading. */
async function repeatUntil(what, action, probe) {
  await until(what, async () => {
    await action();
    return until(what, probe, 3000).catch(() => false);
  });
}

const tidy = (text) => text.replace(/\s+/g, " ").trim();

/** VS Code's server with the extension installed, and a browser. */
export async function startVsCode({ vsix, scale = 1 }) {
  const profile = mkdtempSync(join(tmpdir(), "stubs-workbench-"));
  const server = await startServer({ profile, vsix });
  const options = { deviceScaleFactor: scale, viewport: LAPTOP, locale: "en-US", reducedMotion: "reduce" };
  const browser = await launchChromiumWithProfile(join(profile, "browser"), options);
  browser.setDefaultTimeout(PATIENCE_MS);
  return {
    /** A new user's window. There can be one at a time. */
    async newWindow({ viewport = LAPTOP, settings = {} } = {}) {
      const page = await browser.newPage();
      await page.setViewportSize(viewport);
      page.on("dialog", (dialog) => dialog.accept().catch(() => {}));
      // VS Code keeps its layout and all that it remembers in the browser.
      const storage = { origin: server.url, storageTypes: "indexeddb,local_storage" };
      await (await browser.newCDPSession(page)).send("Storage.clearDataForOrigin", storage);
      const workbench = Object.assign(new Workbench(), { profile, server, page });
      workbench.useSettings(settings);
      return workbench;
    },
    async close() {
      await browser.close();
      await server.stop();
      rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}

/** One window. */
export class Workbench {
  /** Replaces the user's settings. Call it before opening a folder. */
  useSettings(settings) {
    writeFileSync(this.server.settingsFile, JSON.stringify(settings));
  }

  async close() {
    // Leaving the page tells the server to end the window's extension host, which would otherwise wait for hours.
    await this.page.goto("about:blank");
    await this.page.close();
  }

  async openFolder(folder) {
    this.folder = folder;
    await this.page.goto(`${this.server.url}/?folder=${encodeURIComponent(folder)}`);
    await this.page.locator(".explorer-folders-view").waitFor();
  }

  /** Opens a folder, and waits until the extension has recognised the kernel in it. */
  async openKernel(folder) {
    await this.openFolder(folder);
    await this.offered("F1", ">Focus on Threads View", "Focus on Threads View");
    await this.press("Escape");
    // An example's switch is opened by the extension, which must not overtake the next file that we open.
    if (existsSync(join(folder, "machine", "context.asm"))) await this.page.locator(".codelens-decoration").waitFor();
  }

  /** Types into the quick input that `key` opens, until it has an entry with `label`. */
  async offered(key, text, label) {
    const input = this.page.locator(".quick-input-widget input");
    const entry = this.page.locator(".quick-input-list .monaco-list-row .label-name", { hasText: label }).first();
    const type = async () => {
      // An open palette does not learn of new commands.
      if (key && (await input.isVisible())) await this.press("Escape");
      if (key) await this.press(key);
      if (await input.isVisible()) await input.fill(text, { timeout: 2000 }).catch(() => {});
    };
    await repeatUntil(`"${label}" to be offered`, type, () => entry.isVisible());
    return entry;
  }

  /** A stop of the kernel moves the focus, which closes the quick input. Then it is opened again. */
  async pick(key, text, label) {
    const clickIfShown = ([entry]) => !!entry?.checkVisibility() && (entry.click(), true);
    await until(`a click on "${label}"`, async () => (await this.offered(key, text, label)).evaluateAll(clickIfShown));
  }

  /** Presses a key for the workbench, rather than for a webview that may have the focus. */
  async press(key) {
    await this.page.evaluate(
      () =>
        globalThis.document.activeElement?.tagName === "IFRAME" &&
        globalThis.document.querySelector(".part.statusbar").focus(),
    );
    await this.page.keyboard.press(key);
  }

  /** The palette may list a longer title first, such as "Start Debugging and Stop on Entry". */
  run(title) {
    return this.pick("F1", `>${title}`, new RegExp(`${title}$`));
  }

  /** Answers an input box. */
  async answer(prompt, text) {
    const box = this.page.locator(".quick-input-widget", { hasText: prompt });
    await box.locator("input").fill(text);
    await this.page.keyboard.press("Enter");
  }

  /** Puts the cursor on the line in which `pattern` ends. */
  async openFile(file, pattern = /^/) {
    const match = pattern.exec(readFileSync(join(this.folder, file), "utf8"));
    if (!match) throw new Error(`${file} has no ${pattern}.`);
    const line = match.input.slice(0, match.index + match[0].length).split("\n").length;
    const name = file.split("/").at(-1);
    await this.pick("F1", `${join(this.folder, file)}:${line}`, name);
    await this.page.locator(".editor-group-container.active .tab.active", { hasText: name }).waitFor();
    await this.page.locator("#status\\.editor\\.selection", { hasText: `Ln ${line},` }).waitFor();
  }

  async addBreakpoint(file, pattern) {
    await this.openFile(file, pattern);
    await this.addBreakpointHere();
  }

  async addBreakpointHere() {
    const glyphs = this.page.locator(
      '.glyph-margin-widgets [class*="codicon-debug-breakpoint"]:not(.codicon-debug-hint)',
    );
    const before = await glyphs.count();
    await repeatUntil(
      "the breakpoint",
      () => this.press("F9"),
      async () => (await glyphs.count()) > before,
    );
  }

  async setTheme(name) {
    await this.run("Preferences: Color Theme");
    await this.pick(undefined, name, name);
  }

  pane(title) {
    return this.page.locator(".pane", { has: this.page.locator(`.pane-header h3.title:text-is("${title}")`) });
  }

  async fold(...titles) {
    for (const title of titles) {
      const header = this.pane(title).locator(".pane-header");
      if ((await header.getAttribute("aria-expanded")) === "true") await header.locator(".twisty-container").click();
    }
  }

  /** The text of a list's visible rows, from the top. */
  async rows(container) {
    const rows = await container.locator(".monaco-list-row").evaluateAll((nodes) =>
      nodes.map((node) => {
        const description = node.querySelector(".label-description")?.innerText ?? "";
        return [Number(node.dataset.index), node.innerText.replace(description, () => ` ${description}`)];
      }),
    );
    return rows.sort(([a], [b]) => a - b).map(([, text]) => tidy(text));
  }

  /** Waits for a visible row that matches. */
  rowMatching(container, pattern) {
    return until(`a row with ${pattern}`, async () => (await this.rows(container)).find((row) => pattern.test(row)));
  }

  row(container, text) {
    return container.locator(".monaco-list-row", { hasText: text }).first();
  }

  async chooseFromMenu(target, label) {
    await target.click({ button: "right" });
    const item = this.page.locator(".monaco-menu .action-item", { hasText: label }).first();
    await item.hover();
    // A menu ignores clicks in its first moments.
    await sleep(300);
    await item.click();
  }

  /** The line that the debugger stands on, as `{ file, line, code }`; undefined while it runs. */
  stoppedAt() {
    return this.page.evaluate(() => {
      const marker = globalThis.document.querySelector(".view-overlays .debug-top-stack-frame-line");
      const editor = marker?.closest(".monaco-editor");
      if (!editor) return undefined;
      const inRow = (selector) =>
        [...editor.querySelectorAll(selector)].find((row) => row.style.top === marker.parentElement.style.top);
      const line = Number(inRow(".margin-view-overlays > div")?.textContent);
      // The arrow before the statement is a character of an icon font.
      const code = inRow(".view-line")
        ?.textContent.replace(/[\s\p{Co}]+/gu, " ")
        .trim();
      return line && code ? { file: decodeURIComponent(editor.dataset.uri.split("/").at(-1)), line, code } : undefined;
    });
  }

  /** Waits for a stop on a line that matches. */
  stopAt(pattern) {
    return until(`a stop at ${pattern}`, async () => {
      const place = await this.stoppedAt();
      return place && pattern.test(place.code) && place;
    });
  }

  /**
   * Waits for the box that explains a finding. On a busy machine, an editor adds it only once the mouse has come by.
   * If VS Code has meanwhile fetched the call stack a second time, it also waits until a frame is chosen again.
   */
  async findingShown(text = "") {
    const box = this.page.locator(".exception-widget", { hasText: text });
    const editor = this.page.locator(".editor-instance .monaco-editor:has(.debug-top-stack-frame-line)").first();
    let tries = 0;
    const lookAtStop = async () => {
      await editor.hover({ position: { x: 300, y: 5 } });
      if (++tries > 2) await this.run("Debug: Navigate to Top of Call Stack");
    };
    await repeatUntil("the finding", lookAtStop, () => box.isVisible());
  }

  /** Presses a stepping key and waits for the stop on another line. */
  async step(key) {
    const before = await this.stoppedAt();
    await this.press(key);
    return until(`a step from ${before.file}:${before.line}`, async () => {
      const place = await this.stoppedAt();
      return place && (place.file !== before.file || place.line !== before.line) && place;
    });
  }

  toolbarButton(label) {
    return this.page.locator(`.debug-toolbar [aria-label^="${label}"]`).first();
  }

  /** Presses a button of the modal dialog. */
  choose(label) {
    return this.page.locator(".monaco-dialog-box").getByRole("button", { name: label, exact: true }).click();
  }

  async stopDebugging() {
    await this.toolbarButton("Stop").click();
    await this.page.locator(".debug-toolbar").waitFor({ state: "hidden" });
  }

  /** The frame of the webview with this title. */
  webview(title) {
    return until(`the ${title} view`, async () => {
      for (const frame of this.page.frames()) {
        if (frame.parentFrame() && (await frame.title().catch(() => "")) === title) return frame;
      }
      return undefined;
    });
  }

  notification(text) {
    return this.page.locator(".notification-toast", { hasText: text });
  }
}
