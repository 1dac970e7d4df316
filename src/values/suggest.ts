/** The edit distance between two short words, counting insertions, deletions, changes and swaps. */
function distance(a: string, b: string): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const changed = previous[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(
        previous[j]! + 1,
        row[j - 1]! + 1,
        changed,
        swapped ? twoBack[j - 2]! + 1 : changed,
      );
    }
    [twoBack, previous] = [previous, row];
  }
  return previous[b.length]!;
}

/** A hint that names the nearest candidate, if one is near, with `sigil` before it. */
export function didYouMean(
  word: string,
  candidates: Iterable<string>,
  sigil = "",
): string | undefined {
  if (word.length > 64) return undefined;
  let best: string | undefined;
  let least = word.replace(/^-+/, "").length > 4 ? 3 : 2;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= least) continue;
    const edits = distance(word.toLowerCase(), candidate.toLowerCase());
    if (edits < least) [best, least] = [candidate, edits];
  }
  return best && `did you mean ${sigil}${best}?`;
}
