/** Pieces of English sentences. */

/** Such as "1 switch" and "2,048 switches". */
export function counted(count: number, singular: string, plural = `${singular}s`): string {
  return `${count.toLocaleString("en")} ${count === 1 ? singular : plural}`;
}

/** Such as "a, b and c". A list that is longer than `limit` ends in "and 7 more". */
export function listed(names: readonly string[], limit = 4): string {
  const shown = names.length > limit ? [...names.slice(0, limit - 1), `${names.length - limit + 1} more`] : names;
  return new Intl.ListFormat("en-GB").format(shown);
}

/** Machine time, rounded up to milliseconds. */
export function milliseconds(nanoseconds: number): string {
  return `${Math.ceil(nanoseconds / 1e6).toLocaleString("en")} ms`;
}

/** The parts of a row in a view, without those that are missing. */
export function joined(parts: readonly (string | undefined)[]): string {
  return parts.filter(Boolean).join(" · ");
}
