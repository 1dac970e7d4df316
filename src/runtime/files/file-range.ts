import { SeekCurrent } from "../../io/interfaces.js";
import type { Reader } from "../../io/interfaces.js";
import { limitReader } from "../../io/limit-reader.js";
import { sectionReader } from "../../io/section-reader.js";
import { ifPossible } from "../../kernel/errno.js";
import type { Work } from "../../base/work.js";
import type { File } from "../../os/file.js";
import { eachPiece } from "../../os/transfer.js";

export interface Range {
  offset: number | undefined;
  length: number | undefined;
}

export function canSeek(file: File): boolean {
  return ifPossible(() => file.seek(0, SeekCurrent)) !== undefined;
}

/**
 * Returns a reader for a range of `file`. An offset works as in Go's ReadAt: a seekable file's own
 * offset does not move.
 */
export function* openRange(file: File, { offset, length = Infinity }: Range): Work<Reader> {
  if (offset !== undefined && canSeek(file)) return sectionReader(file, offset, length);
  if (offset !== undefined) yield* eachPiece(file, () => {}, limitReader(file, offset));
  return limitReader(file, length);
}
