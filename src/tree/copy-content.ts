import { SEEK_DATA, SEEK_HOLE } from "../kernel/constants.js";
import { hasCode, ifPossible } from "../kernel/errno.js";
import type { Stat } from "../kernel/kernel.js";
import { runToEnd, type Work } from "../kernel/work.js";
import type { File } from "../os/file.js";
import { copyInKernel, transfer } from "../os/transfer.js";

const ONE_BYTE = new Uint8Array(1);

/** `copyContent`, in one call where one will do. */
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
  // Stopping at the known size saves the call that finds the end. A file of /proc claims 0.
  if (blocks * 512 >= size) return yield* transfer(to, from, size || Infinity, onBytes);

  for (let offset = 0; offset < size;) {
    try {
      offset = from.seek(offset, SEEK_DATA);
    } catch (error) {
      if (hasCode(error, "ENXIO")) break;
      // This filesystem or back end does not say where the holes are.
      if (offset === 0 && hasCode(error, "EINVAL")) return yield* transfer(to, from);
      throw error;
    }
    const length = from.seek(offset, SEEK_HOLE) - offset;
    from.seek(offset);
    to.seek(offset);
    const copied = yield* transfer(to, from, length, onBytes);
    offset += copied;
    // It is shorter than it claims, as a file of /sys is.
    if (copied < length) return offset;
    yield;
  }
  to.truncate(size);
  return size;
}
