/** From a key's position on the host's keyboard (`KeyboardEvent.code`) to PS/2 scancode set 1. */
import { UserError } from "./diagnostic";

const EXTENDED = 0xe0;
const RELEASED = 0x80;

const letters = (row: string): string => [...row].map((letter) => `Key${letter}`).join(" ");

/** Runs of keys with consecutive codes, by the code of the first. */
const PLAIN_KEYS = {
  0x01: "Escape Digit1 Digit2 Digit3 Digit4 Digit5 Digit6 Digit7 Digit8 Digit9 Digit0 Minus Equal Backspace",
  0x0f: `Tab ${letters("QWERTYUIOP")} BracketLeft BracketRight Enter`,
  0x1d: `ControlLeft ${letters("ASDFGHJKL")} Semicolon Quote Backquote`,
  0x2a: `ShiftLeft Backslash ${letters("ZXCVBNM")} Comma Period Slash ShiftRight`,
  0x37: "NumpadMultiply AltLeft Space CapsLock F1 F2 F3 F4 F5 F6 F7 F8 F9 F10 NumLock ScrollLock",
  0x47: "Numpad7 Numpad8 Numpad9 NumpadSubtract Numpad4 Numpad5 Numpad6 NumpadAdd",
  0x4f: "Numpad1 Numpad2 Numpad3 Numpad0 NumpadDecimal",
  0x56: "IntlBackslash F11 F12",
};

const EXTENDED_KEYS = {
  0x1c: "NumpadEnter ControlRight",
  0x35: "NumpadDivide",
  0x38: "AltRight",
  0x47: "Home ArrowUp PageUp",
  0x4b: "ArrowLeft",
  0x4d: "ArrowRight",
  0x4f: "End ArrowDown PageDown Insert Delete",
};

function expand(runs: Record<number, string>, prefix: number[]): [string, number[]][] {
  return Object.entries(runs).flatMap(([first, keys]) =>
    keys.split(" ").map((key, index): [string, number[]] => [key, [...prefix, Number(first) + index]]),
  );
}

const MAKE_CODES = new Map([...expand(PLAIN_KEYS, []), ...expand(EXTENDED_KEYS, [EXTENDED])]);

/** Empty for a key that a PS/2 keyboard does not have. */
export function scancodes(key: string, motion: "press" | "release"): number[] {
  const codes = MAKE_CODES.get(key) ?? [];
  return motion === "press" ? codes : codes.map((code) => code | RELEASED);
}

/** The scancodes that press and release each key. */
export function everyKey(): number[][] {
  return [...MAKE_CODES.keys()].map((key) => [...scancodes(key, "press"), ...scancodes(key, "release")]);
}

/** The characters of a US keyboard beside the letters: each key, and what it gives without and with Shift. */
const CHARACTER_KEYS = {
  Digit1: "1!", Digit2: "2@", Digit3: "3#", Digit4: "4$", Digit5: "5%", Digit6: "6^", Digit7: "7&", Digit8: "8*", Digit9: "9(", Digit0: "0)",
  Minus: "-_", Equal: "=+", BracketLeft: "[{", BracketRight: "]}", Semicolon: ";:", Quote: `'"`, Backquote: "`~", Backslash: "\\|",
  Comma: ",<", Period: ".>", Slash: "/?", Space: " ", Enter: "\n", Tab: "\t",
}; // prettier-ignore
const MAX_KEYS = 1000;

/**
 * The scancodes that type each character of the text, as on a US keyboard. Other keys go by their names in angle
 * brackets, and keys that are held together are joined by plus signs: `<Enter>`, `<ControlLeft+AltLeft+Delete>`.
 */
export function typedKeys(text: string, setting: string): number[][] {
  const strokes = [...text.matchAll(/<(\w[\w+]*)>|[^]/gu)];
  if (strokes.length > MAX_KEYS) throw new UserError(`${setting} takes at most ${MAX_KEYS} keys.`);
  return strokes.map(([whole, names]) => {
    const keys = names?.split("+") ?? keysOf(whole);
    if (!keys?.every((key) => MAKE_CODES.has(key))) {
      throw new UserError(
        `${setting} cannot type ${JSON.stringify(whole)}. It takes the characters of a US keyboard, and names such as <Enter>, <Escape>, <F1> or <ArrowUp>.`,
      );
    }
    return [
      ...keys.flatMap((key) => scancodes(key, "press")),
      ...keys.toReversed().flatMap((key) => scancodes(key, "release")),
    ];
  });
}

function keysOf(character: string): string[] | undefined {
  const upper = character.toUpperCase();
  const [key, characters] = /^[a-z]$/i.test(character)
    ? [`Key${upper}`, character.toLowerCase() + upper]
    : (Object.entries(CHARACTER_KEYS).find(([, both]) => both.includes(character)) ?? []);
  return key === undefined ? undefined : characters?.[0] === character ? [key] : ["ShiftLeft", key];
}
