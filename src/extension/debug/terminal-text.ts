/** What passes between a kernel's serial port and a terminal of VS Code's. */
/* eslint-disable no-control-regex */

/** With such strings a program sets the clipboard, makes links or talks to the editor. */
const STRING = /\x1b[\]PX^_][^\x07\x1b]*\x07?/g;
const UNFINISHED = /\x1b([\]PX^_])?[^\x07\x1b]*$/;
/** Characters that could start a string in other ways. */
const OTHER_STARTS = /[\x80-\x9f]|\x1b(?=[\0-\x1f\x7f-\x9f])/g;
/** The machine's own terminal has answered already, at a repeatable moment. */
const ANSWER = /\x1b\[(\d+;\d+R|0n)/g;

export class TerminalText {
  /** The start of an escape sequence that the next piece of output goes on with. */
  private held = "";

  /** It keeps colours and cursor moves. As in the machine's terminal, a line feed also returns to the first column. */
  toShow(output: string): string {
    const text = (this.held + output).replace(OTHER_STARTS, "");
    const [rest, opener] = UNFINISHED.exec(text) ?? [];
    this.held = opener ? `\x1b${opener}` : rest === "\x1b" ? rest : "";
    return text.replace(STRING, "").replace(/\x1b$/, "").replaceAll("\n", "\r\n");
  }
}

export function withoutAnswers(input: string): string {
  return input.replace(ANSWER, "");
}
