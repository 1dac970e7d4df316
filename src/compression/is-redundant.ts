import type { Work } from "../base/work.js";
import { sectionReader } from "../io/section-reader.js";
import { Errno } from "../kernel/errno.js";
import type { File } from "../os/file.js";
import { gunzipped } from "./inflate.js";
import { sourceOf } from "./streams.js";

/** Whether `plain` starts with all the data in `gzipped`, which may have been cut short. */
export function* isRedundantGzip(gzipped: File, plain: File): Work<boolean> {
  if (gzipped.stat().size === 0) return true;
  const source = gunzipped(sourceOf(gzipped, sectionReader(gzipped, 0, Infinity)), true);
  try {
    for (let offset = 0, piece; (piece = yield* source()); offset += piece.length) {
      const own = Buffer.allocUnsafe(piece.length);
      if (plain.readAt(own, offset) < own.length || !own.equals(piece)) return false;
    }
    return true;
  } catch (error) {
    // A failed read is a PathError, and only bad data is a bare Errno.
    if (error instanceof Errno) return false;
    throw error;
  }
}
