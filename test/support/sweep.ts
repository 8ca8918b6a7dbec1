/** `STUBS_SWEEP=20` makes each test with generated cases try twenty times as many. See CONTRIBUTING.md. */
export const SWEEP = Number(process.env.STUBS_SWEEP ?? 1);

if (!Number.isInteger(SWEEP) || SWEEP < 1) {
  throw new Error(`STUBS_SWEEP must be a whole number from 1 up, not "${process.env.STUBS_SWEEP}".`);
}

/** The seeds from 0 up: `count` of them, or more in a sweep. */
export function seeds(count: number) {
  return Array.from({ length: count * SWEEP }, (_, seed) => seed);
}

/** Every `step`th of the items, or all of them in a sweep. */
export function share<Item>(items: readonly Item[], step: number) {
  return items.filter((_, index) => process.env.STUBS_SWEEP || index % step === 0);
}
