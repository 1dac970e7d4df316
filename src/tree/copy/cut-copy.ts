// Recognizes a copy that was interrupted. It can look finished: a file's name, mode and time may
// reach the device before its content does.
import { O_NOFOLLOW, O_NONBLOCK, O_RDONLY, S_IFREG } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import { type Kernel, type Stat, typeOf } from "../../kernel/kernel.js";
import { closing } from "../../os/closing.js";
import { dataRanges } from "../../os/data-ranges.js";
import type { File } from "../../os/file.js";
import type { OpenDirectory } from "../../os/staging.js";
import { hasTimeOf } from "./metadata.js";

/**
 * A file's mode until its copy is complete, so that a partial file left by a killed process can be
 * recognized.
 */
export const UNFINISHED_MODE = 0o200;
/** A file up to this size is written in one call, and reaches the device in one piece. */
export const MAX_SMALL_FILE_BYTES: number = 256 * 1024;
const SAMPLE_BYTES = 4096;

/** Whether the source has anything but zeros at the start of one of the copy's holes. */
function hasFalseHole(kernel: Kernel, copy: number, source: File, size: number): boolean {
  let holeStart = 0;
  for (const [start, end] of [...dataRanges(kernel, copy, 0, size), [size, size] as const]) {
    const sample = Buffer.alloc(Math.min(start - holeStart, SAMPLE_BYTES));
    if (sample.length > 0) source.readAt(sample, holeStart);
    if (sample.some((byte) => byte !== 0)) return true;
    holeStart = end;
  }
  return false;
}

/** Whether `old`, the file `name` in `to`, is an incomplete copy of the file that `source` has open. */
export function isCutCopy(
  to: OpenDirectory & { isUnfinished?: boolean },
  name: string,
  old: Stat,
  source: File,
  stat: Stat,
): boolean {
  if (typeOf(old) !== S_IFREG) return false;
  if (old.mode === (S_IFREG | UNFINISHED_MODE) && stat.mode !== old.mode) return true;
  if (to.isUnfinished && old.size === 0) return true;
  if (!hasTimeOf(old, stat)) return false;
  if (old.size !== stat.size) return old.size < stat.size;
  if (old.size <= MAX_SMALL_FILE_BYTES && old.blocks * 512 >= old.size) return false;
  const { kernel } = to;
  const hasLostBlocks = (): boolean => {
    const fd = kernel.openat(to.fd, name, O_RDONLY | O_NONBLOCK | O_NOFOLLOW, 0);
    const close = (): void => kernel.close(fd);
    return closing({ close }, () => hasFalseHole(kernel, fd, source, old.size));
  };
  return ifPossible(hasLostBlocks) === true;
}
