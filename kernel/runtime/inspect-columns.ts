/** Node's layout of a long list of short items. Its rule has square roots, which are taken here in fixed point. */

export const LINE_WIDTH = 80;
export const INDENT = 2;

/** A comma and a space. */
const GAP = 2;
const MAX_COLUMNS = 12;
const SHORT_ITEM = 6;
const ONE = 2 ** 20;

/** The rows, or the items themselves if columns don't suit them. `hasRemainder`: the last says how many more there are. */
export function arrangeInColumns(
  items: string[],
  indentation: number,
  hasRemainder: boolean,
  alignsRight: boolean,
): string[] {
  const cells = hasRemainder ? items.slice(0, -1) : items;
  const columns = countColumns(cells, items.length, indentation);
  if (columns <= 1) return items;
  const widths = new Array<number>(columns).fill(0);
  cells.forEach((cell, index) => (widths[index % columns] = Math.max(widths[index % columns], cell.length)));
  const rows: string[] = [];
  for (let start = 0; start < cells.length; start += columns) {
    const row = cells.slice(start, start + columns).map((cell, column, all) => {
      const isLast = column === all.length - 1;
      if (alignsRight) return cell.padStart(widths[column]) + (isLast ? "" : ", ");
      return isLast ? cell : `${cell}, `.padEnd(widths[column] + GAP);
    });
    rows.push(row.join(""));
  }
  return hasRemainder ? [...rows, items[cells.length]] : rows;
}

/** Aims at a square block, with characters 2.5 times as high as wide. */
function countColumns(cells: string[], itemCount: number, indentation: number): number {
  const longest = Math.max(...cells.map(({ length }) => length));
  const total = cells.reduce((sum, { length }) => sum + length + GAP, 0);
  const width = longest + GAP;
  if (3 * width + indentation >= LINE_WIDTH || (total <= 5 * width && longest > SHORT_ITEM)) return 1;
  const slack = Math.floor(Math.sqrt(Math.floor(((width * itemCount - total) * ONE * ONE) / itemCount)));
  const effectiveWidth = Math.max((width - 3) * ONE - slack, ONE);
  // Twice the ideal count, so that it can be rounded.
  const doubled = Math.floor(Math.sqrt(Math.floor((10 * cells.length * ONE) / effectiveWidth)));
  return Math.min(Math.ceil(doubled / 2), Math.floor((LINE_WIDTH - indentation) / width), MAX_COLUMNS);
}
