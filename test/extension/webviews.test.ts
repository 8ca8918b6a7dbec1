/** The built webviews in plain Chromium, fed with samples. The workbench tests cover their link to the kernel. */
import { join } from "pathe";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { launchChromium } from "../../scripts/workbench/browser.mjs";
import { lacks } from "../support/judges";
import { PROJECT_ROOT } from "../support/scratch";
import { HOSTILE_NAME, stack, thread, timeline } from "./samples";

describe.skipIf(lacks("chromium"))("webviews", () => {
  let browser;
  beforeAll(async () => void (browser = await launchChromium()));
  afterAll(() => browser.close());

  async function open(name: string, model: object) {
    const page = await browser.newPage({ viewport: { width: 1074, height: 600 } });
    await page.evaluate(
      "window.posted = []; window.acquireVsCodeApi = () => ({ postMessage: (m) => posted.push(m) }); 0",
    );
    for (const style of ["view", name]) await page.addStyleTag({ path: join(PROJECT_ROOT, `media/${style}.css`) });
    await page.addScriptTag({ path: join(PROJECT_ROOT, `dist/webviews/${name}.js`) });
    const send = (data: object) => page.evaluate((data) => dispatchEvent(new MessageEvent("message", { data })), data);
    const show = (model: object) => send({ type: "model", model });
    const actions = () =>
      page.evaluate("posted.splice(0).filter((m) => m.action && m.action.type !== 'resize').map((m) => m.action)");
    await show(model);
    return { page, send, show, actions };
  }

  describe("Screen", () => {
    function screen(text: string, attribute = 0x1e) {
      const cells = Buffer.alloc(4000);
      [...text].forEach((character, index) => cells.set([character.charCodeAt(0), attribute], 2 * index));
      return { cells: cells.toString("base64"), cursor: 81, status: "running" };
    }

    it("shows code page 437 in CGA colours, with the cursor", async () => {
      const { page } = await open("screen", screen("\x01\x81\xc9\xe1<b>"));
      expect((await page.locator(".row").first().textContent()).trim()).toBe("☺ü╔ß<b>");
      const colours = await page
        .locator(".row span")
        .first()
        .evaluate((cell) => [getComputedStyle(cell).color, getComputedStyle(cell).backgroundColor]);
      expect(colours).toEqual(["rgb(255, 255, 85)", "rgb(0, 0, 170)"]);
      expect(await page.locator(".row:nth-child(2) span:nth-child(2).cursor").count()).toBe(1);
    });

    it("keeps a selection while other text changes", async () => {
      const { page, show } = await open("screen", screen("count: 1"));
      await page.locator(".row span").nth(2).dblclick();
      await show(screen("count: 2"));
      expect(await page.evaluate(() => getSelection()!.toString())).toBe("count");
    });

    it("plays the speaker's tones while the kernel runs, unless it is muted", async () => {
      const { page, show, actions } = await open("screen", screen(""));
      await page.evaluate(`
        window.played = [];
        AudioParam.prototype.setValueAtTime = function (value) { if (value > 1) played.push(value); return this; }; 0`);
      const tones = [440, 880, 660, 550].map((hertz, index) => [1e8 * (index + 1), hertz]);
      await show({ ...screen(""), tones: tones.slice(0, 1) });
      await show({ ...screen(""), tones: tones.slice(0, 2) });
      await page.getByRole("button", { name: "Mute" }).click();
      expect(await actions()).toEqual([{ type: "mute", isMuted: true }]);
      await show({ ...screen(""), tones: tones.slice(0, 3), isMuted: true });
      await show({ ...screen(""), tones, status: "paused" });
      expect(await page.evaluate("played")).toEqual([440, 880]);
    });

    it("sends keys as scancode set 1, but leaves VS Code its shortcuts", async () => {
      const { page, actions } = await open("screen", screen(""));
      await page.locator(".screen").click();
      const typed = async (...keys: string[]) => {
        for (const key of keys) await page.keyboard.press(key);
        return Buffer.from((await actions()).flatMap(({ scancodes }) => scancodes)).toString("hex");
      };
      expect(await typed("a", "Enter", "Space", "m", "0")).toBe("1e9e1c9c39b932b20b8b");
      expect(await typed("Shift+KeyP", "ArrowUp")).toBe("2a1999aae048e0c8");
      expect(await typed("Control+Alt+Delete")).toBe("1d38e053e0d3b89d");
      expect(await typed("F10", "Shift+F11", "Control+c")).toBe("");
    });
  });

  describe("Stacks", () => {
    const slot = (address: number, label: string) => ({
      address: `0x${address.toString(16)}`,
      value: "0x0",
      role: "saved-register",
      label,
      frame: 0,
    });
    const model = (moment: number, picture: object) => ({
      stacks: [picture],
      pointer: "rsp",
      pinned: [],
      threads: [],
      moment,
      running: false,
    });

    it("marks what a step pushed or popped", async () => {
      const [rbx, rbp] = [slot(0x1ff8, "rbx"), slot(0x1ff0, "rbp")];
      const { page, show } = await open("stacks", model(1, stack(100, { slots: [rbx] })));
      await show(model(2, stack(100, { slots: [rbx, rbp] })));
      expect(await page.locator(".changed .label").allTextContents()).toEqual(["rbp"]);
      await show(model(3, stack(100, { slots: [rbx] })));
      expect(await page.locator(".changed").count()).toBe(0);
      expect(await page.locator(".released .label").allTextContents()).toEqual(["rbp"]);
    });

    it("shows the guest's names as text", async () => {
      const picture = stack(100, {
        name: HOSTILE_NAME,
        frames: [{ name: HOSTILE_NAME }],
        slots: [{ ...slot(0x1ff8, HOSTILE_NAME), pointsTo: HOSTILE_NAME }],
      });
      const { page } = await open("stacks", { ...model(1, picture), threads: [thread(100, "ready", HOSTILE_NAME)] });
      expect(await page.locator("h2, .frame-name, .label").allTextContents()).toEqual([
        HOSTILE_NAME,
        HOSTILE_NAME,
        HOSTILE_NAME,
      ]);
      expect(await page.locator("img").count()).toBe(0);
    });

    it("offers to start a kernel when there is none", async () => {
      const { page, send } = await open("stacks", model(1, stack(100)));
      await send({ type: "empty", text: "Stacks appear here.", offerStart: true });
      expect(await page.locator("body").innerText()).toMatch(/^Stacks appear here\.\s+Debug Kernel$/);
      await page.getByRole("button", { name: "Debug Kernel" }).press("Enter");
      expect(await page.evaluate("posted.at(-1)")).toEqual({ type: "start" });
    });
  });

  describe("Timeline", () => {
    const range = { start: 0, end: 1000 };
    const model = {
      ...timeline(10, { marks: [{ moment: 702, core: 0, kind: "kill", label: "killed" }] }),
      range,
      window: range,
      names: { 100: HOSTILE_NAME },
      running: false,
    };
    /** The viewport makes the lanes 984 pixels wide, from 56 on. */
    const at = (moment: number) => ({ position: { x: 56 + moment * 0.984, y: 50 } });

    it("travels to the moment that is clicked, or to a mark near it", async () => {
      const { page, actions } = await open("timeline", model);
      await page.locator("canvas").click(at(250));
      await page.locator("canvas").click(at(700));
      expect((await actions()).filter(({ type }) => type === "travel").map(({ moment }) => moment)).toEqual([250, 702]);
    });

    it("zooms around the pointer, and pans by dragging without travelling", async () => {
      const { page, actions } = await open("timeline", model);
      const canvas = page.locator("canvas");
      await canvas.hover(at(500));
      await page.mouse.wheel(0, -250);
      await page.waitForFunction("posted.some((m) => m.action?.type === 'show')");
      await canvas.dragTo(canvas, { sourcePosition: at(500).position, targetPosition: at(250).position });
      expect((await actions()).map(({ window }) => window)).toEqual([
        { start: 250, end: 750 },
        { start: 375, end: 875 },
      ]);
    });

    it("works by keyboard, and says what is selected", async () => {
      const { page, actions } = await open("timeline", model);
      for (const key of ["ArrowLeft", "ArrowLeft", "ArrowLeft"]) await page.locator("canvas").press(key);
      expect(await page.getByRole("status").textContent()).toBe(`Core 0 · ${HOSTILE_NAME} · 1.00 µs`);
      await page.keyboard.press("Enter");
      expect((await actions()).at(-1)).toEqual({ type: "travel", moment: 600, core: 0 });
    });
  });
});
