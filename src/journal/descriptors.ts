// Small operations on directories that the journal's parts share.
import { IS_WINDOWS } from "../base/paths.js";
import { sleep } from "../base/sleep.js";
import {
  AT_REMOVEDIR,
  O_DIRECTORY,
  O_NOFOLLOW,
  O_RDONLY,
  S_IFDIR,
  S_IFLNK,
} from "../kernel/constants.js";
import { Errno, ifPossible, isPossible, succeeds } from "../kernel/errno.js";
import { type Dirent, type Kernel, type Stat, typeOf } from "../kernel/kernel.js";
import { remainingEntries } from "../kernel/look-up.js";
import { ifSupported } from "../kernel/optional-calls.js";

/** A descriptor of a directory, and a name in it. */
export type Named = [fd: number, name: string];

/** If a look-up fails with one of these, so does any other call on that path. */
export const UNREACHABLE = ["ENOTDIR", "EACCES", "ELOOP", "ENAMETOOLONG", "EINVAL"];

export const isDirectory = (stat: Stat): boolean => typeOf(stat) === S_IFDIR;

/** Equal for two files exactly if a rename can move one into the other's directory. */
export const filesystemKey = ({ dev, mountId }: Stat): string => `${dev}:${mountId}`;

export function openDirectory(kernel: Kernel, fd: number, name: string): number {
  return kernel.openat(fd, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW, 0);
}

/** Closes a descriptor. A failure loses nothing, because the journal syncs what must last. */
export function release(kernel: Kernel, fd: number | undefined): void {
  if (fd !== undefined) ifPossible(() => kernel.close(fd));
}

export function withDescriptor<T>(kernel: Kernel, fd: number, use: (fd: number) => T): T {
  try {
    return use(fd);
  } finally {
    release(kernel, fd);
  }
}

export function list(kernel: Kernel, dir: number, name: string): Dirent[] {
  return withDescriptor(kernel, openDirectory(kernel, dir, name), (fd) =>
    remainingEntries(kernel, fd),
  );
}

/** Creates a directory with mode 0700, whatever the umask. */
export function makePrivateDirectory(kernel: Kernel, fd: number, name: string): void {
  kernel.mkdirat(fd, name, 0o700);
  if (process.umask() & 0o700) kernel.fchmodat(fd, name, 0o700, 0);
}

/** Runs `change`, and then restores the directory's times. Only its owner can do that. */
export function keepingModTime(kernel: Kernel, [fd, path]: Named, change: () => void): void {
  const { atimeNs, mtimeNs } = kernel.fstatat(fd, path, 0);
  change();
  ifSupported("setTimes", () => kernel.utimensat(fd, path, atimeNs, mtimeNs, 0));
}

/** Runs `change` with the owner's write permission on a directory, which then loses it again. */
export function whileWritable(kernel: Kernel, [fd, path]: Named, change: () => void): void {
  const { mode, uid } = kernel.fstatat(fd, path, 0);
  if (mode & 0o200 || uid === 0 || uid !== process.geteuid?.()) return change();
  kernel.fchmodat(fd, path, (mode & 0o7777) | 0o200, 0);
  try {
    change();
  } finally {
    kernel.fchmodat(fd, path, mode & 0o7777, 0);
  }
}

/** The names under which FUSE and NFS keep a removed file until it is closed. */
const HIDDEN_WHILE_OPEN = /^\.(?:fuse_hidden|nfs)[\da-f]+$/;
const MAX_HIDDEN_WAITS = 100;

/**
 * Removes a directory whose entries have been removed. Returns false if it still holds something.
 * FUSE learns of a close a little late, so hidden files get a moment to go.
 */
export function removeEmptied(kernel: Kernel, fd: number, name: string): boolean {
  for (let waits = 0; waits < MAX_HIDDEN_WAITS; waits++) {
    if (succeeds(["ENOTEMPTY", "EEXIST"], () => kernel.unlinkat(fd, name, AT_REMOVEDIR)))
      return true;
    if (!list(kernel, fd, name).every((entry) => HIDDEN_WHILE_OPEN.test(entry.name))) return false;
    sleep(10);
  }
  throw new Errno("EBUSY", "a program still has one of the removed files open");
}

/**
 * Tries to give a file a second name. On other systems than Linux, `link` may follow a symlink. On
 * Windows a read-only file loses that attribute, under all its names, when it is replaced.
 */
export function tryLink(link: () => void, stat: Stat): boolean {
  if (IS_WINDOWS && !(stat.mode & 0o200)) return false;
  if (typeOf(stat) === S_IFLNK && process.platform !== "linux") return false;
  return isPossible(link);
}
