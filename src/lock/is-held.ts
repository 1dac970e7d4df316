import {
  AT_SYMLINK_NOFOLLOW,
  LOCK_NB,
  LOCK_SH,
  O_DIRECTORY,
  O_NOFOLLOW,
  O_RDONLY,
} from "../kernel/constants.js";
import { hasCode, ifPossible } from "../kernel/errno.js";
import type { Kernel } from "../kernel/kernel.js";
import { nanosecondsAgo } from "../values/time.js";

export const DEFAULT_STALE_MS = 10_000;

/**
 * Whether the directory `name` is a lock that someone holds: it is empty, and either has a kernel
 * lock on it or, with `trustsTime`, was refreshed recently.
 */
export function isHeldLock(kernel: Kernel, dir: number, name: string, trustsTime = true): boolean {
  const isFresh =
    trustsTime &&
    ifPossible(
      () =>
        kernel.fstatat(dir, name, AT_SYMLINK_NOFOLLOW).mtimeNs > nanosecondsAgo(DEFAULT_STALE_MS),
    );
  const fd = ifPossible(() => kernel.openat(dir, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW, 0));
  if (fd === undefined) return isFresh === true;
  try {
    if (kernel.getdents(fd).length > 0) return false;
    if (!isFresh) kernel.flock(fd, LOCK_SH | LOCK_NB);
    return isFresh === true;
  } catch (error) {
    return hasCode(error, "EAGAIN");
  } finally {
    ifPossible(() => kernel.close(fd));
  }
}
