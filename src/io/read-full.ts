import { ErrNoProgress, ErrShortBuffer, ErrUnexpectedEOF } from "./errors.js";
import type { Reader } from "./interfaces.js";

const MAX_EMPTY_READS = 100;

/** Reads at least one byte, retrying empty reads. Returns null at end of input. */
export function readProgress(reader: Reader, buffer: Uint8Array): number | null {
  for (let tries = 0; tries < MAX_EMPTY_READS; tries++) {
    const count = reader.read(buffer);
    if (count !== 0) return count;
  }
  throw ErrNoProgress;
}

/**
 * Reads until `buffer` has `min` bytes or more, and returns their number. It returns null if the
 * reader was at its end, and throws `ErrUnexpectedEOF` if it ends part-way.
 */
export function readAtLeast(reader: Reader, buffer: Uint8Array, min: number): number | null {
  if (buffer.length < min) throw ErrShortBuffer;
  let total = 0;
  while (total < min) {
    const count = readProgress(reader, buffer.subarray(total));
    if (count === null && total > 0) throw ErrUnexpectedEOF;
    if (count === null) return null;
    total += count;
  }
  return total;
}

/** `readAtLeast` for the whole of `buffer`. */
export function readFull(reader: Reader, buffer: Uint8Array): number | null {
  return readAtLeast(reader, buffer, buffer.length);
}
