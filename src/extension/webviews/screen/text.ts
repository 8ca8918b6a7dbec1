/** The text screen, as text that can be selected and read aloud. */
import { CP437 } from "../../../formats/cp437";
import { backgroundOf, SCREEN_COLUMNS, SCREEN_ROWS } from "../../../formats/screen";
import type { ScreenModel } from "../messages";
import { element } from "../page";

const BLINK = 0x80;

const cells = Array.from({ length: SCREEN_COLUMNS * SCREEN_ROWS }, () => element("span", ""));
const rows = Array.from({ length: SCREEN_ROWS }, (_, row) =>
  element("div", "row", ...cells.slice(row * SCREEN_COLUMNS, (row + 1) * SCREEN_COLUMNS)),
);
export const text = element("div", "text", ...rows);

export function drawText({ colours = [], blinks = true, ...model }: ScreenModel): void {
  const bytes = atob(model.cells);
  const cursor = model.status === "ended" ? undefined : model.cursor;
  colours.forEach((colour, index) => text.style.setProperty(`--colour${index}`, colour));
  cells.forEach((cell, index) => {
    const glyph = CP437[bytes.charCodeAt(2 * index)];
    const attribute = bytes.charCodeAt(2 * index + 1);
    const className = `fg${attribute & 0xf} bg${backgroundOf(attribute, blinks)}${blinks && attribute & BLINK ? " blink" : ""}${index === cursor ? " cursor" : ""}`;
    // Writing what is there already would drop the user's selection.
    if (cell.textContent !== glyph) cell.textContent = glyph;
    if (cell.className !== className) cell.className = className;
  });
}
