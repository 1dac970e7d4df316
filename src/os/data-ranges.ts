import { SEEK_DATA, SEEK_HOLE } from "../kernel/constants.js";
import { tolerating } from "../kernel/errno.js";
import type { Kernel } from "../kernel/kernel.js";
import { isUnsupported } from "../kernel/optional-calls.js";

export type ByteRange = [start: number, end: number];

/** The next range at or after `offset` that is not a hole, or undefined if there is none. */
function nextData(kernel: Kernel, fd: number, offset: number): ByteRange | undefined {
  const start = tolerating(["ENXIO"], () => kernel.lseek(fd, offset, SEEK_DATA));
  return start === undefined ? undefined : [start, kernel.lseek(fd, start, SEEK_HOLE)];
}

/**
 * Yields the ranges between `start` and `end` that are not holes. If the system cannot find holes,
 * the whole remainder counts as data. This moves the file's offset.
 */
export function* dataRanges(
  kernel: Kernel,
  fd: number,
  start: number,
  end: number,
): Generator<ByteRange, undefined> {
  for (let offset = start; offset < end;) {
    let range: ByteRange | undefined;
    try {
      range = nextData(kernel, fd, offset);
    } catch (error) {
      if (!isUnsupported("seekData", error)) throw error;
      range = [offset, end];
    }
    if (!range || range[0] >= end) return;
    // Some filesystems accept SEEK_DATA and SEEK_HOLE but just return the current offset.
    if (range[0] < offset || range[1] <= range[0]) range = [offset, end];
    offset = Math.min(range[1], end);
    yield [range[0], offset];
  }
}
