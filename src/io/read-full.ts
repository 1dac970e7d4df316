import { readProgress } from "./checked.js";
import { ErrShortBuffer, ErrUnexpectedEOF, withCount } from "./errors.js";
import type { Reader } from "./interfaces.js";

/**
 * Reads until `buffer` has `min` bytes or more, and returns their number. It returns null if the
 * reader was at its end, and throws `ErrUnexpectedEOF` if it ends part-way. An error's `count`
 * says how many bytes are in the buffer.
 */
export function readAtLeast(reader: Reader, buffer: Uint8Array, min: number): number | null {
  if (buffer.length < min) throw ErrShortBuffer;
  let total = 0;
  try {
    while (total < min) {
      const count = readProgress(reader, buffer.subarray(total));
      if (count === null && total > 0) throw ErrUnexpectedEOF;
      if (count === null) return null;
      total += count;
    }
  } catch (error) {
    throw withCount(error, total);
  }
  return total;
}

/**
 * Fills all of `buffer`, as `readAtLeast` does.
 *
 * @example
 * const header = Buffer.alloc(512);
 * while (readFull(file, header) !== null) console.log(header);
 */
export function readFull(reader: Reader, buffer: Uint8Array): number | null {
  return readAtLeast(reader, buffer, buffer.length);
}
