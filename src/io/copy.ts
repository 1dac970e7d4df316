import { ErrShortWrite } from "./errors.js";
import type { Reader, Writer } from "./interfaces.js";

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
