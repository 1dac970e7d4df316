import { S_IFDIR } from "../../kernel/constants.js";
import { type Stat, typeOf } from "../../kernel/kernel.js";

/** The filesystem of a locked file. A btrfs subvolume has a `dev` of its own, so mounts count too. */
interface LockedFile {
  dev: number;
  mountIds: number[];
  /** It is a `flock`, and not a lock on a range of bytes. */
  isWhole: boolean;
}

/** The files under a kernel lock, by inode number. It is plain data, so a thread can have it. */
export type LockedFiles = Map<bigint, LockedFile[]>;

/** A byte lock on a directory is one of osfile's locks on a full disk, and is about one name in it. */
export function isLocked(locked: LockedFiles, stat: Stat): boolean {
  if (locked.size === 0) return false;
  return (locked.get(stat.ino) ?? []).some(
    ({ dev, mountIds, isWhole }) =>
      (dev === stat.dev || mountIds.includes(stat.mountId)) &&
      (isWhole || typeOf(stat) !== S_IFDIR),
  );
}
