import { AT_SYMLINK_NOFOLLOW } from "./constants.js";
import { tolerating } from "./errno.js";
import type { Dirent, Kernel, Stat } from "./kernel.js";

/** Like `lstat` on `name` in `dir`, but returns undefined if the name does not exist. */
export function lookUp(kernel: Kernel, dir: number, name: string): Stat | undefined {
  return tolerating(["ENOENT"], () => kernel.fstatat(dir, name, AT_SYMLINK_NOFOLLOW));
}

/** Reads all the remaining entries of an open directory. */
export function remainingEntries(kernel: Kernel, fd: number): Dirent[] {
  const entries = kernel.getdents(fd);
  for (let batch = entries; batch.length > 0 && !batch.isLast;) {
    batch = kernel.getdents(fd);
    for (const entry of batch) entries.push(entry);
  }
  return entries;
}
