import { runeAt, sequenceSize } from "../base/utf8.js";

/** In a split function's answer: this token is the last. A null one ends the scan at once. */
export const ErrFinalToken: unique symbol = Symbol("final token");

/**
 * Finds the next token at the start of `data`, and says how many bytes to move on. `[0, null]`
 * asks for more data. What it throws ends the scan, and becomes the scanner's error.
 */
export type SplitFunc = (
  data: Buffer,
  atEOF: boolean,
) => readonly [advance: number, token: Uint8Array | null, final?: typeof ErrFinalToken];

const NEED_MORE = [0, null] as const;
const ENCODED_REPLACEMENT = Buffer.from("\ufffd");

/** Each byte. */
export const scanBytes: SplitFunc = (data) => (data.length ? [1, data.subarray(0, 1)] : NEED_MORE);

/** Each character. A byte that is not UTF-8 becomes U+FFFD. */
export const scanRunes: SplitFunc = (data, atEOF) => {
  if (data.length === 0) return NEED_MORE;
  const size = sequenceSize(data, 0, data.length);
  if (size > 0) return [size, data.subarray(0, size)];
  return size < 0 && !atEOF ? NEED_MORE : [1, Buffer.from(ENCODED_REPLACEMENT)];
};

/** What lies between delimiters. A last token without one counts. */
export function scanDelimited(delimiter: Uint8Array): SplitFunc {
  const needle = delimiter.length === 1 ? delimiter[0]! : delimiter;
  return (data, atEOF) => {
    const at = data.indexOf(needle);
    if (at >= 0) return [at + delimiter.length, data.subarray(0, at)];
    return atEOF && data.length ? [data.length, data] : NEED_MORE;
  };
}

const scanNewlines = scanDelimited(Buffer.from("\n"));

/** Each line, without its `\n` or `\r\n`. A last line without one counts. */
export const scanLines: SplitFunc = (data, atEOF) => {
  const [advance, line] = scanNewlines(data, atEOF);
  return [advance, line?.at(-1) === 13 ? line.subarray(0, -1) : line];
};

/** The length of the white space character at `at`, or 0. */
function spaceAt(data: Buffer, at: number): number {
  const lead = data[at]!;
  if (lead < 0xc2) return lead === 32 || (lead >= 9 && lead <= 13) ? 1 : 0;
  const size = sequenceSize(data, at, data.length);
  return size > 0 && /\p{White_Space}/u.test(String.fromCodePoint(runeAt(data, at, size)))
    ? size
    : 0;
}

/** Each run of characters between Unicode white space. */
export const scanWords: SplitFunc = (data, atEOF) => {
  let start = 0;
  for (let size; start < data.length && (size = spaceAt(data, start));) start += size;
  for (let at = start; at < data.length; at++) {
    const size = spaceAt(data, at);
    if (size) return [at + size, data.subarray(start, at)];
  }
  return atEOF && start < data.length ? [data.length, data.subarray(start)] : [start, null];
};
