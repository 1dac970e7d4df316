// Copies a regular file's bytes, preserving holes.
import { ifPossible } from "../../kernel/errno.js";
import type { Stat } from "../../kernel/kernel.js";
import { ifSupported } from "../../kernel/optional-calls.js";
import { runToEnd, type Work } from "../../base/work.js";
import { dataRanges } from "../../os/data-ranges.js";
import { onPath } from "../../os/errors.js";
import type { File } from "../../os/file.js";
import { copyInKernel, transfer } from "../../os/transfer.js";

const ONE_BYTE = new Uint8Array(1);

/** Like `copyContent`, but never yields, and uses a single system call where it can. */
export function copySmallContent(to: File, from: File, stat: Stat): number {
  const { size, blocks } = stat;
  if (size === 0 && ifPossible(() => from.readAt(ONE_BYTE, 0)) === 0) return 0;
  const count = size > 0 && blocks * 512 >= size ? copyInKernel(to, from, size) : undefined;
  if (!count) return runToEnd(copyContent(to, from, stat));
  return count === size ? count : count + runToEnd(transfer(to, from, size - count));
}

/** Copies a regular file's content to an empty file, keeping its holes. Returns its size. */
export function* copyContent(
  to: File,
  from: File,
  { size, blocks }: Stat,
  onBytes?: (count: number) => void,
): Work<number> {
  // Stopping at the known size saves the call that detects EOF. Files in /proc report size 0, so
  // they are read to EOF.
  if (blocks * 512 >= size) return yield* transfer(to, from, size || Infinity, onBytes);

  const ranges = dataRanges(from.kernel, from.fd(), 0, size);
  for (let range; (range = onPath("seek", from.name(), () => ranges.next().value));) {
    const [start, end] = range;
    // A file that cannot seek at all is still at its start.
    if (start > 0) from.seek(start);
    else ifSupported("seekData", () => from.seek(0));
    if (start > 0) to.seek(start);
    const copied = yield* transfer(to, from, end - start, onBytes);
    // The file is shorter than its reported size, as files in /sys are.
    if (copied < end - start) return start + copied;
    yield;
  }
  to.truncate(size);
  return size;
}
