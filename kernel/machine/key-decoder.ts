/** A key that has been pressed. */
export class Key {
  constructor(
    /** Its place on the keyboard, in scancode set 1. The keys with a prefix have 0x80 added. */
    readonly scancode: number,
    /** What it types on a US keyboard: one character, such as "a" or "\n", or else "". */
    readonly text: string,
    readonly shift: boolean,
    readonly ctrl: boolean,
    readonly alt: boolean,
  ) {}
}

const PREFIX = 0xe0;
const RELEASED = 0x80;
const PREFIXED = 0x80;

/** The keys that type no text, and some others. F2 to F10 follow F1. */
export enum Scancode {
  Escape = 0x01,
  Backspace = 0x0e,
  Enter = 0x1c,
  F1 = 0x3b,
  Up = 0xc8,
  Left = 0xcb,
  Right = 0xcd,
  Down = 0xd0,
  Delete = 0xd3,
}

const CTRL = 0x1d;
const LEFT_SHIFT = 0x2a;
const RIGHT_SHIFT = 0x36;
const ALT = 0x38;
const CAPS_LOCK = 0x3a;

/** By scancode. A NUL stands for a key that types nothing. */
const PLAIN = "\0\x001234567890-=\b\tqwertyuiop[]\n\0asdfghjkl;'`\0\\zxcvbnm,./\0*\0 ";
const SHIFTED = '\0\0!@#$%^&*()_+\b\tQWERTYUIOP{}\n\0ASDFGHJKL:"~\0|ZXCVBNM<>?\0*\0 ';

/** Turns the keyboard's bytes into keys. A key sends one or two when it is pressed, and again when it is released. */
export class KeyDecoder {
  private hasPrefix = false;
  private leftShift = false;
  private rightShift = false;
  private ctrl = false;
  private alt = false;
  private capsLock = false;

  /** Null unless the byte completes the press of a key other than Shift, Ctrl, Alt and Caps Lock. */
  decode(byte: number): Key | null {
    const hasPrefix = this.hasPrefix;
    this.hasPrefix = byte === PREFIX;
    if (byte === PREFIX) return null;

    const code = byte & ~RELEASED;
    const isPressed = byte === code;
    // Some keyboards send a Shift with a prefix around the arrow keys.
    if (hasPrefix && (code === LEFT_SHIFT || code === RIGHT_SHIFT)) return null;
    if (code === LEFT_SHIFT) this.leftShift = isPressed;
    else if (code === RIGHT_SHIFT) this.rightShift = isPressed;
    else if (code === CTRL) this.ctrl = isPressed;
    else if (code === ALT) this.alt = isPressed;
    else if (code === CAPS_LOCK) this.capsLock = this.capsLock !== isPressed;
    else if (isPressed) return this.keyOf(code, hasPrefix);
    return null;
  }

  private keyOf(code: number, hasPrefix: boolean): Key {
    const shift = this.leftShift || this.rightShift;
    const plain = PLAIN.charAt(code);
    const isLetter = plain >= "a" && plain <= "z";
    const text = shift !== (isLetter && this.capsLock) ? SHIFTED.charAt(code) : plain;
    return new Key(hasPrefix ? code + PREFIXED : code, text === "\0" ? "" : text, shift, this.ctrl, this.alt);
  }
}
