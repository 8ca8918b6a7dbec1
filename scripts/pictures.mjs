// Takes the manual's pictures in a real workbench. `--gallery FOLDER` instead takes every view in every kind of theme,
// on 1 and 8 cores and with 100 threads, to look through after a change to the views.
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { VSIX } from "./package.mjs";
import { LAPTOP, startVsCode, until } from "./workbench/driver.mjs";

const root = join(import.meta.dirname, "..");
const { values: options } = parseArgs({
  options: { gallery: { type: "string" }, vsix: { type: "string", default: VSIX } },
});
const target = options.gallery ?? join(root, "docs", "images");
const scratch = mkdtempSync(join(tmpdir(), "stubs-pictures-"));

const SWITCH = "machine/context.asm";
const THEMES = {
  dark: "Dark Modern",
  light: "Light Modern",
  contrast: "Dark High Contrast",
  "light-contrast": "Light High Contrast",
};

/** Lets animations and the last refresh end. */
const SETTLE_MS = 2000;

async function openExample(workbench, { cores, threads }) {
  const folder = join(scratch, `${cores}-${threads}`, "context-switch");
  cpSync(join(root, "examples", "context-switch"), folder, { recursive: true });
  rmSync(join(folder, "tsconfig.json"));
  const main = join(folder, "main.ts");
  writeFileSync(main, readFileSync(main, "utf8").replace(/APPLICATIONS = \d+/, `APPLICATIONS = ${threads}`));
  const application = join(folder, "user", "application.ts");
  // More threads than the screen has places share them.
  writeFileSync(
    application,
    readFileSync(application, "utf8").replace("ROWS_IN_COLUMN) * WIDTH", "ROWS_IN_COLUMN) % 2 * WIDTH"),
  );
  const configuration = { type: "stubs", request: "launch", name: "StuBS", program: main, cores };
  writeFileSync(join(folder, ".vscode", "launch.json"), JSON.stringify({ configurations: [configuration] }));
  await workbench.openKernel(folder);
}

async function take(workbench, name, area) {
  await sleep(SETTLE_MS);
  await workbench.page.screenshot({ path: join(target, `${name}.png`), clip: await area?.() });
}

/** The box around a webview's elements, with a margin. */
function around(workbench, title, selector, margin = 8) {
  return async () => {
    const parts = await (await workbench.webview(title)).locator(selector).all();
    const boxes = await Promise.all(parts.map((part) => part.boundingBox()));
    const [x, y] = ["x", "y"].map((axis) => Math.min(...boxes.map((box) => box[axis])) - margin);
    const right = Math.max(...boxes.map((box) => box.x + box.width));
    const bottom = Math.max(...boxes.map((box) => box.y + box.height));
    return { x, y, width: right + margin - x, height: bottom + margin - y };
  };
}

/** Stops in the first switch after a thread has exited and another was killed. */
async function runIntoSwitch(workbench) {
  await workbench.addBreakpoint("user/application.ts", /console\.log/);
  await workbench.press("F5");
  await workbench.stopAt(/^console\.log/);
  await workbench.run("Remove All Breakpoints");
  await workbench.addBreakpoint(SWITCH, /^context_switch:\s+push/m);
  await workbench.press("F5");
  await workbench.stopAt(/^push rdi/);
}

async function stepTo(workbench, pattern) {
  await until(`a step to ${pattern}`, async () => pattern.test((await workbench.step("F11")).code));
}

/** The README's picture is what a new user sees on a laptop, with nothing arranged. */
async function takeOverview(workbench) {
  await openExample(workbench, { cores: 4, threads: 12 });
  await runIntoSwitch(workbench);
  await stepTo(workbench, /^pop r14/);
  await workbench.page.mouse.move(0, 0);
  await take(workbench, "overview");
  await take(workbench, "threads", () => workbench.pane("Threads").boundingBox());
  await workbench.pane("Threads").locator(".pane-header").click();
  await take(workbench, "timeline", around(workbench, "Timeline", ".toolbar, canvas", 2));
}

async function takeDetails(workbench) {
  const { page } = workbench;
  await openExample(workbench, { cores: 4, threads: 12 });
  await workbench.addBreakpoint(SWITCH, /^toc_go:\s+mov/m);
  await workbench.press("F5");
  await workbench.stopAt(/^mov rsp/);
  await workbench.run("StuBS: Show Stacks");
  await take(workbench, "fresh-stack", around(workbench, "Stacks", ".stack:nth-child(2) :is(header, .pointer)"));

  await workbench.run("Remove All Breakpoints");
  await runIntoSwitch(workbench);
  await stepTo(workbench, /^pop r14/);
  await take(workbench, "stacks", around(workbench, "Stacks", ".toolbar, .board", 0));

  await page
    .locator(".view-line", { hasText: /pop\sr12/ })
    .last()
    .getByText("r12", { exact: true })
    .hover();
  await page.locator(".monaco-hover", { hasText: "Callee-saved" }).waitFor();
  await take(workbench, "editor", async () => {
    const editor = await page.locator(".editor-instance .monaco-editor").boundingBox();
    const { y } = await page.locator(".view-line", { hasText: /^context_switch:/ }).boundingBox();
    return { x: editor.x, y: y - 4, width: editor.width, height: 346 };
  });

  await workbench.run("StuBS: Show Screen");
  await take(workbench, "screen", around(workbench, "Screen", ".screen, footer"));
}

async function takeGallery(workbench) {
  for (const machine of [
    { cores: 1, threads: 12 },
    { cores: 8, threads: 100 },
  ]) {
    await openExample(workbench, machine);
    await runIntoSwitch(workbench);
    await workbench.run("StuBS: Show Stacks");
    await stepTo(workbench, /^push r13/);
    for (const [kind, theme] of Object.entries(THEMES)) {
      await workbench.setTheme(theme);
      for (const view of ["Stacks", "Screen"]) {
        await workbench.run(`StuBS: Show ${view}`);
        await take(workbench, `${machine.cores}-cores-${kind}-${view.toLowerCase()}`);
      }
    }
    await workbench.stopDebugging();
  }
}

mkdirSync(target, { recursive: true });
// This is the default theme of VS Code on the desktop; in a browser it is a light one.
const settings = { "workbench.colorTheme": "Default Dark Modern" };
const vsCode = await startVsCode({ vsix: options.vsix, scale: options.gallery ? 1 : 1.5 });
try {
  if (options.gallery) await takeGallery(await vsCode.newWindow({ settings }));
  else {
    const laptop = await vsCode.newWindow({ viewport: LAPTOP, settings });
    await takeOverview(laptop);
    await laptop.close();
    await takeDetails(await vsCode.newWindow({ viewport: { width: 1600, height: 1000 }, settings }));
  }
} finally {
  await vsCode.close();
  rmSync(scratch, { recursive: true });
}
