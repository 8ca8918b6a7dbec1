/** What passes between a kernel's serial port and a terminal of VS Code's. */
/* eslint-disable no-control-regex */

/** These start strings with which a program sets the clipboard, makes links or talks to the editor. */
const STRING_START = /\x1b(?=[\]PX^_])|[\x80-\x9f]/g;
/** The machine's own terminal has answered already, at a repeatable moment. */
const ANSWER = /\x1b\[(\d+;\d+R|0n)/g;

export class TerminalText {
  /** An escape character whose meaning the next piece of output decides. */
  private held = "";

  /** It keeps colours and cursor moves. As in the machine's terminal, a line feed also returns to the first column. */
  toShow(output: string): string {
    const text = this.held + output;
    this.held = text.endsWith("\x1b") ? "\x1b" : "";
    return text
      .slice(0, text.length - this.held.length)
      .replace(/\x1b(?=[\0-\x1f\x7f-\x9f])/g, "")
      .replace(STRING_START, "␛")
      .replaceAll("\n", "\r\n");
  }
}

export function withoutAnswers(input: string): string {
  return input.replace(ANSWER, "");
}
