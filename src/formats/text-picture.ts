/** Draws the text screen as a monitor would. */
import type { Picture } from "./picture";
import { backgroundOf, SCREEN_COLUMNS, SCREEN_ROWS, type TextScreen } from "./screen";
import { FONT_BASE64, GLYPH_ROWS } from "./text-font";

const CELL = { width: 9, height: 16 };
const CURSOR_ROWS = [13, 14];
/** These lines and blocks reach their neighbours, so their last row and column are drawn twice. */
const JOINING = { first: 0xb0, last: 0xdf };

export function pictureOfText({ cells, cursor, colours, blinks }: TextScreen): Picture {
  const font = Uint8Array.from(atob(FONT_BASE64), (character) => character.charCodeAt(0));
  const [width, height] = [SCREEN_COLUMNS * CELL.width, SCREEN_ROWS * CELL.height];
  const bytes = new Uint8Array(width * height).map((_, pixel) => {
    const [x, y] = [pixel % width, Math.floor(pixel / width)];
    const cell = Math.floor(y / CELL.height) * SCREEN_COLUMNS + Math.floor(x / CELL.width);
    const [character, attribute] = [cells[2 * cell], cells[2 * cell + 1]];
    const [column, row] = [x % CELL.width, y % CELL.height];
    const isInGlyph = (character >= JOINING.first && character <= JOINING.last) || (column < 8 && row < GLYPH_ROWS);
    const bits = isInGlyph ? font[character * GLYPH_ROWS + Math.min(row, GLYPH_ROWS - 1)] : 0;
    const isSet = bits & (0x80 >> Math.min(column, 7)) || (cell === cursor && CURSOR_ROWS.includes(row));
    return isSet ? attribute & 0xf : backgroundOf(attribute, blinks);
  });
  return { width, height, depth: 8, pitch: width, bytes, palette: colours };
}
