// Tests a file against the table of kernel locks that in-use.ts reads.
import { S_IFDIR } from "../../kernel/constants.js";
import { type Stat, typeOf } from "../../kernel/kernel.js";

/** The filesystem of a locked file. A btrfs subvolume has a `dev` of its own, so mounts count too. */
interface LockedFile {
  dev: number;
  mountIds: number[];
  /** The lock is a whole-file `flock`, not a byte-range lock. */
  isWhole: boolean;
}

/** The files under a kernel lock, by inode number. It is plain data, so a thread can have it. */
export type LockedFiles = Map<bigint, LockedFile[]>;

/**
 * Whether a process has locked the file. A byte-range lock on a directory does not count: osfile
 * takes those on a full disk, and each stands for one name in the directory.
 */
export function isLocked(locked: LockedFiles, stat: Stat): boolean {
  if (locked.size === 0) return false;
  return (locked.get(stat.ino) ?? []).some(
    ({ dev, mountIds, isWhole }) =>
      (dev === stat.dev || mountIds.includes(stat.mountId)) &&
      (isWhole || typeOf(stat) !== S_IFDIR),
  );
}
