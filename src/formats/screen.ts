/** The text screen of a PC. Each cell is two bytes: a character of code page 437, and its colours. */
import { CP437 } from "./cp437";

export const SCREEN_COLUMNS = 80;
export const SCREEN_ROWS = 25;

export interface TextScreen {
  /** 80×25 cells of a code page 437 character and its attribute. */
  readonly cells: Uint8Array;
  /** The cell index; undefined while the cursor is hidden. */
  readonly cursor?: number;
  /** Red, green and blue of the 16 colours. */
  readonly colours: Uint8Array;
  /** Whether the top bit of an attribute makes the cell blink. Otherwise it makes the background bright. */
  readonly blinks: boolean;
}

export function backgroundOf(attribute: number, blinks: boolean): number {
  return (attribute >> 4) & (blinks ? 0x7 : 0xf);
}

/** One line for each row, without the blanks at its end. */
export function screenText(cells: Uint8Array): string {
  let text = "";
  for (let start = 0; start < cells.length; start += 2 * SCREEN_COLUMNS) {
    const row = Array.from({ length: SCREEN_COLUMNS }, (_, column) => CP437[cells[start + 2 * column]]);
    text += `${row.join("").trimEnd()}\n`;
  }
  return text;
}
