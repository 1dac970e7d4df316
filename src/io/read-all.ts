import { withMethod } from "../base/arguments.js";
import { readChecked } from "./checked.js";
import type { Reader } from "./interfaces.js";

/** Reads until end of input. `expected` is a size hint, which only avoids growing the buffer. */
export function readAll(reader: Reader, expected = 0): Buffer {
  withMethod(reader, "read", "reader");
  // The extra byte leaves room for the final read, which finds the end, without growing the buffer.
  let buffer = Buffer.allocUnsafe(Math.max(expected + 1, 512));
  let length = 0;
  for (;;) {
    const count = readChecked(reader, buffer.subarray(length));
    if (count === null) break;
    length += count;
    if (length === buffer.length) buffer = Buffer.concat([buffer], length * 2);
  }
  return buffer.subarray(0, length);
}
