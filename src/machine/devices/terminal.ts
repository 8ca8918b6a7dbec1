/** The terminal at the other end of COM1. It follows its cursor, so that it can say where that is. */

import { TERMINAL } from "../../formats/terminal";
import type { Device } from "./device";

const ESCAPE = 0x1b;
const BELL = 0x07;
const TAB_WIDTH = 8;
const MAX_SEQUENCE = 32;
const REPORT = { status: 5, cursor: 6 };

export class Terminal implements Device {
  state = {
    /** From 1. After the last column has been written, the cursor waits beyond it. */
    row: 1,
    column: 1,
    saved: [1, 1],
    /** What has come since an escape character. */
    sequence: undefined as string | undefined,
  };

  /** Returns the terminal's answer, which is mostly empty. */
  show(byte: number): string {
    const { state } = this;
    const character = String.fromCharCode(byte);
    // A window's title is such a string, and moves no cursor.
    const isInString = /^[\]PX^_]/.test(state.sequence ?? "");
    if (byte === ESCAPE) state.sequence = "";
    else if (isInString) state.sequence = byte === BELL ? undefined : state.sequence;
    else if (byte < 0x20) this.control(character);
    else if (state.sequence !== undefined) return this.continueSequence(state.sequence + character);
    else if (byte < 0x7f || byte >= 0xc0) {
      // The other bytes continue a character of UTF-8.
      if (state.column > TERMINAL.columns) this.control("\n");
      state.column++;
    }
    return "";
  }

  private control(character: string): void {
    const { row, column } = this.state;
    if (character === "\n") this.moveTo(row + 1, 1);
    else if (character === "\r") this.moveTo(row, 1);
    else if (character === "\b") this.moveTo(row, Math.min(column, TERMINAL.columns) - 1);
    else if (character === "\t") this.moveTo(row, Math.ceil(column / TAB_WIDTH) * TAB_WIDTH + 1);
  }

  private continueSequence(sequence: string): string {
    const { state } = this;
    const isComplete = /^(\[.*[@-~]|[ -/]+[0-~]|[^[\]PX^_ -/])$/.test(sequence);
    state.sequence = isComplete || sequence.length > MAX_SEQUENCE ? undefined : sequence;
    if (!isComplete) return "";

    const [row, column] = [state.row, Math.min(state.column, TERMINAL.columns)];
    const [first, second = 1] = sequence.slice(1, -1).split(";").map((digits) => Number(digits) || 1); // prettier-ignore
    const command = sequence.replace(/^\[[\d;]*/, "[");
    if (command === "[n" && first === REPORT.cursor) return `\x1b[${row};${column}R`;
    if (command === "[n" && first === REPORT.status) return "\x1b[0n";
    if (command === "[s" || command === "7") state.saved = [row, column];
    const target: Record<string, readonly number[] | undefined> = {
      "[H": [first, second], "[f": [first, second], "[A": [row - first, column], "[B": [row + first, column],
      "[C": [row, column + first], "[D": [row, column - first], "[E": [row + first, 1], "[F": [row - first, 1],
      "[G": [row, first], "[d": [first, column], "[u": state.saved, "8": state.saved, c: [1, 1],
    }; // prettier-ignore
    const place = target[command];
    if (place) this.moveTo(place[0], place[1]);
    return "";
  }

  private moveTo(row: number, column: number): void {
    this.state.row = Math.max(1, Math.min(TERMINAL.rows, row));
    this.state.column = Math.max(1, Math.min(TERMINAL.columns, column));
  }
}
