import { readChecked } from "./checked.js";
import type { Reader } from "./interfaces.js";

/** A reader that ends after a number of bytes. `limitReader` makes one. */
export class LimitedReader implements Reader {
  constructor(
    readonly reader: Reader,
    /** How many bytes may still be read. */
    public remaining: number,
  ) {}

  read(buffer: Uint8Array): number | null {
    if (this.remaining <= 0) return null;
    const count = readChecked(this.reader, buffer.subarray(0, this.remaining));
    this.remaining -= count ?? 0;
    return count;
  }
}

/** A reader that ends after `limit` bytes of `reader`. */
export function limitReader(reader: Reader, limit: number): LimitedReader {
  return new LimitedReader(reader, limit);
}
