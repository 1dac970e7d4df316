import { string, withMethod } from "../base/arguments.js";
import { encode } from "../base/utf8.js";
import { readChecked, writeWhole, writtenBefore } from "./checked.js";
import { withCount } from "./errors.js";
import type { Reader, ReaderFrom, Writer, WriterTo } from "./interfaces.js";
import { limitReader } from "./limit-reader.js";

/** Copies through a buffer, without trying `writeTo` or `readFrom`. */
export function copyThrough(
  writer: Writer,
  reader: Reader,
  buffer: Uint8Array = Buffer.allocUnsafe(65536),
): number {
  let total = 0;
  try {
    for (let count; (count = readChecked(reader, buffer)) !== null;)
      if (count > 0) total += writeWhole(writer, buffer.subarray(0, count));
  } catch (error) {
    throw withCount(error, total + writtenBefore(error));
  }
  return total;
}

/**
 * Copies until end of input and returns the byte count. Between two files, the kernel does the
 * copy. An error's `count` says how many bytes were copied.
 *
 * @example
 * using from = open("a.txt"), to = create("b.txt");
 * copy(to, from);
 */
export function copy(writer: Writer, reader: Reader): number {
  return copyBuffer(writer, reader);
}

/** `copy`, through `buffer` if one is needed. */
export function copyBuffer(writer: Writer, reader: Reader, buffer?: Uint8Array): number {
  withMethod(writer, "write", "writer");
  withMethod(reader, "read", "reader");
  if (buffer?.length === 0) throw new RangeError("empty buffer in copyBuffer");
  if ("writeTo" in reader) return (reader as WriterTo).writeTo(writer);
  if ("readFrom" in writer) return (writer as ReaderFrom).readFrom(reader);
  return copyThrough(writer, reader, buffer);
}

/** Copies `n` bytes. The count is short only if the reader ends first. */
export function copyN(writer: Writer, reader: Reader, n: number): number {
  return copy(writer, limitReader(reader, n));
}

/** Writes `text` as UTF-8 and returns its length in bytes. */
export function writeString(writer: Writer, text: string): number {
  return writeWhole(writer, encode(string(text, "text")));
}

/** A writer that discards everything. */
export const discard: Writer = { write: (data) => data.length };
