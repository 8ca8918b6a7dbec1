/** The known word that the user probably meant, whatever its case. */
export function findIntendedWord(typed: string, known: readonly string[]): string | undefined {
  const lower = typed.toLowerCase();
  const isSame = (word: string): boolean => word.toLowerCase() === lower;
  return known.find(isSame) ?? known.find((word) => isOneSlipApart(lower, word.toLowerCase()));
}

/** One letter more, less or different, or two swapped. */
function isOneSlipApart(a: string, b: string): boolean {
  const at = [...a].findIndex((letter, index) => letter !== b[index]);
  if (at < 0) return b.length - a.length <= 1;
  const swapped = a.slice(at + 1, at + 2) + a[at] + a.slice(at + 2);
  return [a.slice(at + 1), swapped].includes(b.slice(at)) || [a.slice(at), a.slice(at + 1)].includes(b.slice(at + 1));
}
