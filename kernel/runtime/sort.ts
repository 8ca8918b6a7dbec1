import { copyElements, isHole, setLength } from "./array-storage";
import { stringOf } from "./operators";
import { compareStrings } from "./string-storage";

export type Comparator<T> = (left: T, right: T) => number;

export function compareAsText(left: unknown, right: unknown): number {
  return compareStrings(stringOf(left), stringOf(right));
}

/** Stable. As in JavaScript, undefined goes to the end without being compared, and empty elements behind it. */
export function sortArray<T>(array: T[], compare: Comparator<T>): void {
  const { length } = array;
  const defined = array.filter((value) => value !== undefined);
  let missing = 0;
  for (let index = 0; index < length; index++) {
    if (array[index] === undefined && !isHole(array, index)) missing++;
  }
  const sorted: unknown[] = mergeSort<T>(defined, compare);
  for (; missing > 0; missing--) sorted.push(undefined);
  // The comparator may have changed the array's length.
  if (array.length < sorted.length) setLength(array, sorted.length);
  setLength(sorted, Math.min(length, array.length));
  copyElements(array, 0, sorted, 0, sorted.length);
}

/** From the bottom up, as recursion would cost stack. */
function mergeSort<T>(items: T[], compare: Comparator<T>): T[] {
  let [source, target] = [items, items.slice()];
  for (let width = 1; width < items.length; width *= 2) {
    for (let start = 0; start < items.length; start += 2 * width) merge(source, target, start, width, compare);
    [source, target] = [target, source];
  }
  return source;
}

function merge<T>(source: T[], target: T[], start: number, width: number, compare: Comparator<T>): void {
  const middle = Math.min(start + width, source.length);
  const end = Math.min(middle + width, source.length);
  for (let index = start, left = start, right = middle; index < end; index++) {
    // The later element goes first to the comparator, as in Node: it matters if that never returns zero.
    const takesRight = left === middle || (right < end && compare(source[right], source[left]) < 0);
    target[index] = source[takesRight ? right++ : left++];
  }
}
