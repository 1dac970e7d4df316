import type { Work } from "../../base/work.js";
import { SeekCurrent } from "../../io/interfaces.js";
import { isRegular } from "../../os/file-mode.js";
import type { File } from "../../os/file.js";

const BLOCK = 65536;
const NEWLINE = 10;

/** Moves a regular file's offset forward to its last `count` lines, by reading it backwards. */
export function* skipToLastLines(file: File, count: number): Work {
  const { size, mode } = file.stat();
  if (!isRegular(mode)) return;
  const first = file.seek(0, SeekCurrent);
  const buffer = Buffer.allocUnsafe(BLOCK);
  let wanted = Math.max(count, 1);
  // A newline at the very end starts no further line.
  for (let end = size - 1; end > first; end -= BLOCK) {
    const start = Math.max(first, end - BLOCK);
    const block = buffer.subarray(0, file.readAt(buffer.subarray(0, end - start), start));
    for (let at = block.length; at > 0 && (at = block.lastIndexOf(NEWLINE, at - 1)) >= 0;)
      if (--wanted === 0) return void file.seek(start + at + 1);
    yield;
  }
}
