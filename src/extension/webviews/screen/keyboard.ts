/** Sends the keys that are pressed on the screen to the kernel. */
import { scancodes } from "../../../formats/scancodes";
import type { ScreenAction } from "../messages";
import { act } from "../page";

/** The palette, the debugger's keys and leaving the view stay with VS Code. */
const WORKBENCH_KEYS = new Set(["Tab", "F1", "F5", "F6", "F9", "F10", "F11"]);
const MODIFIER = /^(Shift|Control|Alt)/;

/** Keys that are down: those that the kernel knows of, and modifiers that it does not yet. */
const held = new Set<string>();
const waiting = new Set<string>();

export function listenToKeys(screen: HTMLElement): void {
  screen.addEventListener("keydown", press);
  screen.addEventListener("keyup", ({ code }) => release(code));
  screen.addEventListener("blur", () => [...held, ...waiting].forEach(release));
}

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
  act<ScreenAction>({ type: "keys", scancodes: keys.flatMap((key) => scancodes(key, "press")) });
}

function release(key: string): void {
  waiting.delete(key);
  if (held.delete(key)) act<ScreenAction>({ type: "keys", scancodes: scancodes(key, "release") });
}
