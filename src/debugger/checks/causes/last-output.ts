/** Finds what the kernel has last printed, on the screen or on the serial port. */
import { SCREEN_COLUMNS, SCREEN_ROWS, screenText } from "../../../formats/screen";
import { allOf } from "../../basics/probes";
import type { Analysis } from "../analysis";

const TEXT_MEMORY = 0xb8000;
const CELL_BYTES = 2;
const SEARCHED_STEPS = 10_000_000;
/** A line of serial output is sent within this many steps. */
const STEPS_IN_LINE = 200_000;
const MAX_CHARACTERS = 200;

/** Other cores' writes to the screen are left out, as they go on printing while this one reports an error. */
export function lastOutput(analysis: Analysis, core: number): string | undefined {
  const { machine, memory } = analysis.target;
  const screen = { start: TEXT_MEMORY, end: TEXT_MEMORY + SCREEN_COLUMNS * SCREEN_ROWS * CELL_BYTES };
  const isVisible = (byte: number): boolean => byte > " ".charCodeAt(0);
  const last = analysis.findLast<{ readonly moment: number; readonly cell?: number }>(
    (found) =>
      allOf([
        machine.onSerial((byte) => isVisible(byte) && found({ moment: machine.moment })),
        analysis.watchWrites([screen], ({ id }, { address }) => {
          const cell = Math.floor((address - screen.start) / CELL_BYTES);
          const character = memory.readNumber(screen.start + cell * CELL_BYTES, 1) ?? 0;
          if (id === core && isVisible(character)) found({ moment: machine.moment, cell });
        }),
      ]),
    analysis.origin - SEARCHED_STEPS,
  );
  if (!last) return undefined;
  const text =
    last.cell === undefined ? serialLineAt(analysis, last.moment) : screenLineAt(analysis, last.moment, last.cell);
  return text.length > MAX_CHARACTERS ? `…${text.slice(-MAX_CHARACTERS)}` : text || undefined;
}

/** A sentence about it, with a space in front, or nothing. */
export function quoteOutput(output: string | undefined): string {
  return output === undefined ? "" : ` The kernel last printed "${output}".`;
}

function serialLineAt(analysis: Analysis, moment: number): string {
  const bytes: number[] = [];
  analysis.replay(moment - STEPS_IN_LINE, moment + 1, () => [
    analysis.target.machine.onSerial((byte) => bytes.push(byte)),
  ]);
  return new TextDecoder().decode(Uint8Array.from(bytes)).trim().split("\n").at(-1)?.trim() ?? "";
}

/** The text around a cell. A wide gap ends it, as another window may lie beside it. */
function screenLineAt(analysis: Analysis, moment: number, cell: number): string {
  analysis.goTo(moment);
  const rows = screenText(analysis.target.machine.screen().cells).split("\n");
  const row = Math.floor(cell / SCREEN_COLUMNS);
  const wrapped = rows[row - 1]?.length === SCREEN_COLUMNS ? rows[row - 1] : "";
  const upToCell = wrapped + rows[row].slice(0, (cell % SCREEN_COLUMNS) + 1);
  const rest = /^\S*/.exec(rows[row].slice((cell % SCREEN_COLUMNS) + 1))?.[0] ?? "";
  return `${upToCell.split(/ {4,}/).at(-1)}${rest}`.trim();
}
