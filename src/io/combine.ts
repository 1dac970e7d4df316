import { readChecked, writeWhole } from "./checked.js";
import type { Reader, Writer } from "./interfaces.js";

/** Reads each reader to its end, one after another. */
export function multiReader(...readers: Reader[]): Reader {
  let current = 0;
  return {
    read(buffer) {
      for (; current < readers.length; current++) {
        const count = readChecked(readers[current]!, buffer);
        if (count !== null) return count;
      }
      return null;
    },
  };
}

/** Writes to each writer in turn, and stops at the first that fails. */
export function multiWriter(...writers: Writer[]): Writer {
  return {
    write(data) {
      for (const writer of writers) writeWhole(writer, data);
      return data.length;
    },
  };
}

/** Reads from `reader`, and writes what it reads to `writer`. */
export function teeReader(reader: Reader, writer: Writer): Reader {
  return {
    read(buffer) {
      const count = readChecked(reader, buffer);
      if (count) writeWhole(writer, buffer.subarray(0, count));
      return count;
    },
  };
}
