import type { Reader } from "./interfaces.js";

/** Reads to the end. `expected` is a guess at the size, which only saves copying. */
export function readAll(reader: Reader, expected = 0): Buffer {
  // The byte to spare lets the read that finds the end do so without growing the buffer.
  let buffer = Buffer.allocUnsafe(Math.max(expected + 1, 512));
  let length = 0;
  for (let count; (count = reader.read(buffer.subarray(length))) !== null;) {
    length += count;
    if (length === buffer.length) buffer = Buffer.concat([buffer], length * 2);
  }
  return buffer.subarray(0, length);
}
