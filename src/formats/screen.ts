/** The text screen of a PC. Each cell is two bytes: a character of code page 437, and its colours. */
import { CP437 } from "./cp437";

export const SCREEN_COLUMNS = 80;
export const SCREEN_ROWS = 25;

/** One line for each row, without the blanks at its end. */
export function screenText(cells: Uint8Array): string {
  let text = "";
  for (let start = 0; start < cells.length; start += 2 * SCREEN_COLUMNS) {
    const row = Array.from({ length: SCREEN_COLUMNS }, (_, column) => CP437[cells[start + 2 * column]]);
    text += `${row.join("").trimEnd()}\n`;
  }
  return text;
}
