import type { Work } from "../base/work.js";
import { sectionReader } from "../io/section-reader.js";
import { Errno } from "../kernel/errno.js";
import type { File } from "../os/file.js";
import { gunzipped } from "./inflate.js";
import { sourceOf } from "./streams.js";

/**
 * Whether `plain` starts with all the data in `gzipped`, which may have been cut short. With
 * `exactly`, the two must hold the same. Neither file's offset moves.
 */
export function* isRedundantGzip(
  gzipped: File,
  plain: File,
  { exactly = false } = {},
): Work<boolean> {
  if (gzipped.stat().size === 0) return !exactly;
  let offset = 0;
  const source = gunzipped(sourceOf(gzipped, sectionReader(gzipped, 0, Infinity)), !exactly);
  try {
    for (let piece; (piece = yield* source()); offset += piece.length) {
      const own = Buffer.allocUnsafe(piece.length);
      if (plain.readAt(own, offset) < own.length || !own.equals(piece)) return false;
    }
    return !exactly || offset === plain.stat().size;
  } catch (error) {
    // A failed read is a PathError, and only bad data is a bare Errno.
    if (error instanceof Errno) return false;
    throw error;
  }
}
