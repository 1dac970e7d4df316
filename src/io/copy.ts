import { encode } from "../base/utf8.js";
import { ErrShortWrite } from "./errors.js";
import type { Reader, ReaderFrom, Writer, WriterTo } from "./interfaces.js";
import { limitReader } from "./limit-reader.js";

/** Writes `data`, holding `writer` to its contract. */
export function writeWhole(writer: Writer, data: Uint8Array): number {
  if (writer.write(data) < data.length) throw ErrShortWrite;
  return data.length;
}

/** The plain copy, a buffer at a time, which asks neither side for a better way. */
export function copyThrough(
  writer: Writer,
  reader: Reader,
  buffer: Uint8Array = Buffer.allocUnsafe(65536),
): number {
  let total = 0;
  for (let count; (count = reader.read(buffer)) !== null;) {
    if (count > 0) total += writeWhole(writer, buffer.subarray(0, count));
  }
  return total;
}

/** Copies to the reader's end, and returns the count. Between two files it stays in the kernel. */
export function copy(writer: Writer, reader: Reader): number {
  return copyBuffer(writer, reader);
}

/** `copy`, through `buffer` if one is needed. */
export function copyBuffer(writer: Writer, reader: Reader, buffer?: Uint8Array): number {
  if (buffer?.length === 0) throw new RangeError("empty buffer in copyBuffer");
  if ("writeTo" in reader) return (reader as WriterTo).writeTo(writer);
  if ("readFrom" in writer) return (writer as ReaderFrom).readFrom(reader);
  return copyThrough(writer, reader, buffer);
}

/** Copies `n` bytes. The count is short only if the reader ends first. */
export function copyN(writer: Writer, reader: Reader, n: number): number {
  return copy(writer, limitReader(reader, n));
}

export function writeString(writer: Writer, text: string): number {
  return writeWhole(writer, encode(text));
}

/** A writer that takes everything and keeps nothing. */
export const discard: Writer = { write: (data) => data.length };
