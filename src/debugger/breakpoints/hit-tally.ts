import { UserError } from "../../formats/diagnostic";
import type { Moment } from "../../machine/types";

/** How many hits are remembered. Older ones still count, but lose their numbers. */
const MAX_REMEMBERED = 200_000;

/** Numbers a breakpoint's hits by their moments, so that passing one again neither counts nor logs it twice. */
export class HitTally {
  private moments: Moment[] = [];
  private forgotten = 0;

  /** The number of the hit at the moment, counted from 1; undefined if it was never counted. */
  numberOf(moment: Moment): number | undefined {
    const index = this.indexOf(moment);
    return this.moments[index] === moment ? this.forgotten + index + 1 : undefined;
  }

  /** Counts a hit. It returns false if the hit has been counted before. */
  count(moment: Moment): boolean {
    const index = this.indexOf(moment);
    if (this.moments[index] === moment || (index === 0 && this.forgotten > 0)) return false;
    this.moments.splice(index, 0, moment);
    if (this.moments.length === 2 * MAX_REMEMBERED) {
      this.moments = this.moments.slice(MAX_REMEMBERED);
      this.forgotten += MAX_REMEMBERED;
    }
    return true;
  }

  discardAfter(moment: Moment): void {
    this.moments.length = this.indexOf(moment + 1);
    if (this.moments.length === 0) this.forgotten = 0;
  }

  /** The index of the first hit at or after the moment. */
  private indexOf(moment: Moment): number {
    let [low, high] = [0, this.moments.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.moments[middle] < moment) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

const COMPARISONS: Record<string, (number: number, operand: number) => boolean> = {
  "=": (number, operand) => number === operand,
  ">": (number, operand) => number > operand,
  ">=": (number, operand) => number >= operand,
  "<": (number, operand) => number < operand,
  "<=": (number, operand) => number <= operand,
  "%": (number, operand) => number % operand === 0,
};

export function parseHitCondition(text: string): (number: number) => boolean {
  const match = /^\s*(?:={1,3}|([<>]=?|%))?\s*(\d+)\s*$/.exec(text);
  if (!match || (match[1] === "%" && Number(match[2]) === 0)) {
    throw new UserError(`"${text}" is no hit count. Write 5 (only the fifth hit), >= 5, < 5, or % 5 (every fifth).`);
  }
  const compare = COMPARISONS[match[1] ?? "="];
  const operand = Number(match[2]);
  return (number) => compare(number, operand);
}
