/** The CGA text screen and the keyboard. */
import { CP437 } from "../../formats/cp437";
import { SCREEN_COLUMNS, SCREEN_ROWS } from "../../formats/screen";
import type { ScreenAction, ScreenModel } from "./messages";
import { act, element, startView } from "./page";
import { scancodes } from "../../formats/scancodes";

const BLINK = 0x80;

const STATUS: Record<ScreenModel["status"], string> = {
  running: "Running",
  paused: "Paused",
  ended: "The kernel has ended",
};

/** The palette, the debugger's keys and leaving the view stay with VS Code. */
const WORKBENCH_KEYS = new Set(["Tab", "F1", "F5", "F6", "F9", "F10", "F11"]);

const cells = Array.from({ length: SCREEN_COLUMNS * SCREEN_ROWS }, () => element("span", ""));
const rows = Array.from({ length: SCREEN_ROWS }, (_, row) =>
  element("div", "row", ...cells.slice(row * SCREEN_COLUMNS, (row + 1) * SCREEN_COLUMNS)),
);
const screen = Object.assign(element("div", "screen", ...rows), {
  tabIndex: 0,
  role: "application",
  ariaLabel: "The kernel's screen and keyboard",
});
const status = element("span", "status");
const hints = [
  element("span", "hint unfocused", "Click the screen to type"),
  element("span", "hint focused", "Keys go to the kernel; Tab leaves"),
];
const content = element("main", "", screen, element("footer", "", status, ...hints));

function draw(model: ScreenModel): void {
  const bytes = atob(model.cells);
  const cursor = model.status === "ended" ? undefined : model.cursor;
  cells.forEach((cell, index) => {
    const glyph = CP437[bytes.charCodeAt(2 * index)];
    const attribute = bytes.charCodeAt(2 * index + 1);
    const className = `fg${attribute & 0xf} bg${(attribute >> 4) & 7}${attribute & BLINK ? " blink" : ""}${index === cursor ? " cursor" : ""}`;
    // Writing what is there already would drop the user's selection.
    if (cell.textContent !== glyph) cell.textContent = glyph;
    if (cell.className !== className) cell.className = className;
  });
  status.textContent = STATUS[model.status];
  content.dataset.status = model.status;
}

const MODIFIER = /^(Shift|Control|Alt)/;

/** Keys that are down: those that the kernel knows of, and modifiers that it does not yet. */
const held = new Set<string>();
const waiting = new Set<string>();

function isForWorkbench({ code, key, ctrlKey, altKey, metaKey }: KeyboardEvent): boolean {
  // Ctrl+C copies, but Ctrl+Alt+Delete and AltGr are the kernel's.
  const isShortcut = ctrlKey && !altKey && key !== "Control";
  return WORKBENCH_KEYS.has(code) || metaKey || isShortcut;
}

function press(event: KeyboardEvent): void {
  const codes = scancodes(event.code, "press");
  if (codes.length === 0 || isForWorkbench(event)) return;
  event.preventDefault();
  event.stopPropagation();
  // A modifier waits for a key to go with it: Shift+F11 and Ctrl+C must not put input into the kernel's history.
  if (MODIFIER.test(event.code)) return void waiting.add(event.code);
  const keys = [...waiting, event.code];
  waiting.clear();
  keys.forEach((key) => held.add(key));
  act<ScreenAction>({ scancodes: keys.flatMap((key) => scancodes(key, "press")) });
}

function release(key: string): void {
  waiting.delete(key);
  if (held.delete(key)) act<ScreenAction>({ scancodes: scancodes(key, "release") });
}

screen.addEventListener("keydown", press);
screen.addEventListener("keyup", ({ code }) => release(code));
screen.addEventListener("blur", () => [...held, ...waiting].forEach(release));
window.addEventListener("focus", () => screen.focus());
startView(content, draw);
