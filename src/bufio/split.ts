import { runeAt, sequenceSize } from "../base/utf8.js";

/**
 * Returned by a split function to mark its token as the last. With a null token, the scan just
 * ends.
 */
export const ErrFinalToken: unique symbol = Symbol("final token");

/**
 * Finds the next token at the start of `data`, and returns it with the number of bytes to advance.
 * `[0, null]` asks for more data. If it throws, the scan ends with that error.
 */
export type SplitFunc = (
  data: Buffer,
  atEOF: boolean,
) => readonly [advance: number, token: Uint8Array | null, final?: typeof ErrFinalToken];

const NEED_MORE = [0, null] as const;
const ENCODED_REPLACEMENT = Buffer.from("\ufffd");

/** Splits the input into bytes. */
export const scanBytes: SplitFunc = (data) => (data.length ? [1, data.subarray(0, 1)] : NEED_MORE);

/** Splits the input into characters. A byte of invalid UTF-8 becomes U+FFFD. */
export const scanRunes: SplitFunc = (data, atEOF) => {
  if (data.length === 0) return NEED_MORE;
  const size = sequenceSize(data, 0, data.length);
  if (size > 0) return [size, data.subarray(0, size)];
  return size < 0 && !atEOF ? NEED_MORE : [1, Buffer.from(ENCODED_REPLACEMENT)];
};

/** Splits the input at `delimiter`. The last token need not end with one. */
export function scanDelimited(delimiter: Uint8Array): SplitFunc {
  const needle = delimiter.length === 1 ? delimiter[0]! : delimiter;
  return (data, atEOF) => {
    const at = data.indexOf(needle);
    if (at >= 0) return [at + delimiter.length, data.subarray(0, at)];
    return atEOF && data.length ? [data.length, data] : NEED_MORE;
  };
}

const scanNewlines = scanDelimited(Buffer.from("\n"));

/**
 * Splits the input into lines, without their `\n` or `\r\n`. The last line need not end with one.
 */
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

/** Splits the input into words, separated by Unicode white space. */
export const scanWords: SplitFunc = (data, atEOF) => {
  let start = 0;
  while (start < data.length) {
    const size = spaceAt(data, start);
    if (size === 0) break;
    start += size;
  }
  for (let at = start; at < data.length; at++) {
    const size = spaceAt(data, at);
    if (size) return [at + size, data.subarray(start, at)];
  }
  return atEOF && start < data.length ? [data.length, data.subarray(start)] : [start, null];
};
