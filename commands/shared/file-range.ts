import { SeekCurrent } from "../../src/io/interfaces.js";
import type { Reader } from "../../src/io/interfaces.js";
import { limitReader } from "../../src/io/limit-reader.js";
import { sectionReader } from "../../src/io/section-reader.js";
import { ifPossible } from "../../src/kernel/errno.js";
import type { Work } from "../../src/kernel/work.js";
import type { File } from "../../src/os/file.js";
import { eachPiece } from "../../src/os/transfer.js";

export interface Range {
  offset: number | undefined;
  length: number | undefined;
}

export function canSeek(file: File): boolean {
  return ifPossible(() => file.seek(0, SeekCurrent)) !== undefined;
}

/** Reads a part of `file`. With an offset it is Go's ReadAt, and the file's own offset stays. */
export function* openRange(file: File, { offset, length = Infinity }: Range): Work<Reader> {
  if (offset !== undefined && canSeek(file)) return sectionReader(file, offset, length);
  if (offset !== undefined) yield* eachPiece(file, () => {}, limitReader(file, offset));
  return limitReader(file, length);
}
