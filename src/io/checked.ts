// Calls to readers and writers that users wrote, whose counts cannot be trusted.
import { ErrInvalidRead, ErrInvalidWrite, ErrNoProgress, ErrShortWrite } from "./errors.js";
import type { Reader, Writer } from "./interfaces.js";

const MAX_EMPTY_READS = 100;

const fits = (count: number, { length }: Uint8Array): boolean =>
  Number.isInteger(count) && count >= 0 && count <= length;

export function readChecked(reader: Reader, buffer: Uint8Array): number | null {
  const count = reader.read(buffer);
  if (count !== null && !fits(count, buffer)) throw ErrInvalidRead;
  return count;
}

/** Reads at least one byte, retrying empty reads. Returns null at end of input. */
export function readProgress(reader: Reader, buffer: Uint8Array): number | null {
  for (let tries = 0; tries < MAX_EMPTY_READS; tries++) {
    const count = readChecked(reader, buffer);
    if (count !== 0) return count;
  }
  throw ErrNoProgress;
}

/** Writes `data`, or throws. A writer that returns no number has taken all of it. */
export function writeWhole(writer: Writer, data: Uint8Array): number {
  const count: unknown = writer.write(data);
  if (typeof count !== "number") return data.length;
  if (!fits(count, data)) throw ErrInvalidWrite;
  if (count < data.length) throw Object.assign(ErrShortWrite, { written: count });
  return count;
}

/** How much of a write that threw `error` went through. */
export function writtenBefore(error: unknown): number {
  return (error as { written?: number } | null)?.written ?? 0;
}
