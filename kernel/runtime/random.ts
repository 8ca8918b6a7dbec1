/** `Math.random()`, for the formulas in which the compiler allows it. */

/** In random.asm. */
declare function stubs_random_below(limit: number): number;

/**
 * `Math.random() * scale`, counted in quarters. The number is odd, so it lies strictly between the same two halves as
 * the fraction that it stands for. It therefore rounds and compares as that does.
 */
export function randomQuarters(scale: number): number {
  return Math.sign(scale) * (2 * stubs_random_below(2 * Math.abs(scale)) + 1);
}
