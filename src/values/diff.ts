// A line diff, for showing how actual text differs from expected text.

const CONTEXT = 3;
const MAX_LINES = 60;
/** Above this many pairs of lines, skip the alignment and show the differing part as replaced. */
const MAX_PAIRS = 4_000_000;

/**
 * Merges both texts' lines, with the prefix " " if both have one, "-" if only `a`, "+" if only `b`.
 */
function align(a: readonly string[], b: readonly string[]): string[] {
  let start = 0;
  while (start < a.length && a[start] === b[start]) start++;
  let end = 0;
  while (start + end < Math.min(a.length, b.length) && a.at(-1 - end) === b.at(-1 - end)) end++;
  const [left, right] = [a.slice(start, a.length - end), b.slice(start, b.length - end)];
  const width = right.length + 1;
  const isSmall = left.length * width <= MAX_PAIRS;
  /**
   * For each (i, j), the length of the longest common subsequence of `left[i..]` and `right[j..]`.
   */
  const shared = new Uint32Array(isSmall ? (left.length + 1) * width : 0);
  const from = (i: number, j: number): number => shared[i * width + j] ?? 0;
  for (let i = isSmall ? left.length - 1 : -1; i >= 0; i--)
    for (let j = right.length - 1; j >= 0; j--)
      shared[i * width + j] =
        left[i] === right[j] ? from(i + 1, j + 1) + 1 : Math.max(from(i + 1, j), from(i, j + 1));

  const lines = a.slice(0, start).map((line) => `  ${line}`);
  for (let i = 0, j = 0; i < left.length || j < right.length;) {
    if (left[i] === right[j]) {
      lines.push(`  ${left[i]}`);
      i++;
      j++;
    } else if (j === right.length || (i < left.length && from(i + 1, j) >= from(i, j + 1)))
      lines.push(`- ${left[i++]}`);
    else lines.push(`+ ${right[j++]}`);
  }
  return lines.concat(a.slice(a.length - end).map((line) => `  ${line}`));
}

/** The lines that differ, with a few around them. Empty if there are none. */
function diffLines(expected: readonly string[], actual: readonly string[]): string[] {
  const lines = align(expected, actual);
  const shown: string[] = [];
  for (const [i, line] of lines.entries()) {
    const near = lines.slice(Math.max(0, i - CONTEXT), i + CONTEXT + 1);
    if (near.some((other) => other[0] !== " ")) shown.push(line.slice(0, 300));
    else if (shown.at(-1) !== "  ...") shown.push("  ...");
  }
  if (!lines.some((line) => line[0] !== " ")) return [];
  const more = shown.length > MAX_LINES ? [`  ... ${shown.length - MAX_LINES} more lines`] : [];
  return ["- expected", "+ actual", "", ...shown.slice(0, MAX_LINES), ...more];
}

/**
 * Splits text into lines and makes invisible differences visible: a line with trailing white space
 * is quoted and, with `marksEnd`, a missing final newline is noted.
 */
export function visibleLines(text: string, marksEnd: boolean): string[] {
  const lines = text.split("\n").map((line) => (/\s$/.test(line) ? JSON.stringify(line) : line));
  if (lines.at(-1) === "" && (marksEnd || text === "")) lines.pop();
  else if (marksEnd) lines.push("\\ no newline at the end");
  return lines;
}

export function diffText(expected: string, actual: string): string[] {
  const marksEnd = expected.endsWith("\n") || actual.endsWith("\n");
  return diffLines(visibleLines(expected, marksEnd), visibleLines(actual, marksEnd));
}
