// The `Kernel` interface: the single boundary between osfile and the operating system.

import type { Change, ReportOrder } from "./change.js";
import { S_IFDIR, S_IFLNK, S_IFMT, S_IFREG } from "./constants.js";

/** A file's metadata, as in `struct stat`. */
export interface Stat {
  dev: number;
  ino: bigint;
  /** The type and permission bits, as in `st_mode`. */
  mode: number;
  nlink: number;
  uid: number;
  gid: number;
  rdev: number;
  size: number;
  /** The space in use, in units of 512 bytes. */
  blocks: number;
  atimeNs: bigint;
  mtimeNs: bigint;
  ctimeNs: bigint;
  /** When the file was created, or 0 where that is not known. */
  btimeNs?: bigint;
  /**
   * Identifies the mount, bind mounts included. It equals `dev` where the system has no mount ids.
   */
  mountId: number;
}

/** A mounted filesystem. Its space is in bytes. */
export interface FilesystemInfo {
  /** Linux's magic number for its type, or 0 on other systems. */
  type: number;
  /** Its `f_fsid`, or "" if that is not known. */
  id: string;
  /** Differs each time that anything is mounted during one boot. It is "" if it is not known. */
  mount: string;
  total: number;
  free: number;
  /** The free space, minus the reserve that only root may use. */
  available: number;
}

export interface Dirent {
  name: string;
  /** The `S_IFMT` bits, or 0 where the filesystem does not say. */
  type: number;
}

/**
 * A batch of directory entries. `isLast` is set if the filesystem marked the batch as the final
 * one, which saves the caller one more `getdents`.
 */
export type Dirents = Dirent[] & { isLast?: boolean };

/** Nanoseconds since 1970; null leaves the time as it is, and "now" is the kernel's clock. */
export type Timestamp = bigint | null | "now";

/**
 * The system calls through which every effect on a filesystem passes. `dir` is the descriptor that
 * a relative `path` starts from, or `AT_FDCWD`. A failure throws an `Errno`, and never EINTR.
 */
export interface SystemCalls {
  /** The descriptor is always close-on-exec. */
  openat(dir: number, path: string, flags: number, mode: number): number;
  close(fd: number): void;
  /** `read` and `write` block, even on a non-blocking descriptor. Both may return a short count. */
  read(fd: number, buffer: Uint8Array): number;
  write(fd: number, data: Uint8Array): number;
  pread(fd: number, buffer: Uint8Array, offset: number): number;
  pwrite(fd: number, data: Uint8Array, offset: number): number;
  lseek(fd: number, offset: number, whence: number): number;
  /**
   * Copies at the two files' current offsets and advances both. The filesystem may use a reflink.
   */
  copyFileRange(from: number, to: number, length: number): number;
  ftruncate(fd: number, size: number): void;
  fsync(fd: number): void;
  syncfs(fd: number): void;
  flock(fd: number, operation: number): void;
  /** Takes a shared `fcntl` lock on one byte, which lasts until the descriptor is closed. */
  lockByte(fd: number, offset: number): void;
  /** Whether another open file holds an `fcntl` lock on that byte. */
  isByteLocked(fd: number, offset: number): boolean;
  /**
   * Waits up to `ms` until a read (POLLIN) or a small write (POLLOUT) would not block, and returns
   * whether that is so.
   */
  poll(fd: number, events: number, ms: number): boolean;
  /** The flags that the descriptor was opened with (F_GETFL). */
  getFlags(fd: number): number;
  pipe(): [read: number, write: number];
  /** A second descriptor for the same open file. It is close-on-exec. */
  dup(fd: number): number;
  /** How many of a file's pages are in the page cache, and how many of those are not yet on the device. */
  cachestat(fd: number): { pages: number; dirty: number };
  /** The next batch of entries, without `.` and `..`. It is empty at the end of the directory. */
  getdents(fd: number): Dirents;

  fstat(fd: number): Stat;
  fstatat(dir: number, path: string, flags: number): Stat;
  fstatfs(fd: number): FilesystemInfo;
  /** Whether an entry is immutable, append-only or a mount point, so that it cannot be removed. */
  isPinned(dir: number, name: string): boolean;
  /** Checks access for the effective user and groups. */
  faccessat(dir: number, path: string, mode: number): void;
  fchmod(fd: number, mode: number): void;
  fchmodat(dir: number, path: string, mode: number, flags: number): void;
  fchown(fd: number, uid: number, gid: number): void;
  fchownat(dir: number, path: string, uid: number, gid: number, flags: number): void;
  futimens(fd: number, atime: Timestamp, mtime: Timestamp): void;
  utimensat(dir: number, path: string, atime: Timestamp, mtime: Timestamp, flags: number): void;
  /**
   * The xattr calls do not follow a final symlink. A null `path` means the descriptor `dir` itself.
   */
  listxattr(dir: number, path: string | null): string[];
  getxattr(dir: number, path: string | null, name: string): Uint8Array;
  /** A null `value` removes the attribute. */
  setxattr(dir: number, path: string | null, name: string, value: Uint8Array | null): void;

  mkdirat(dir: number, path: string, mode: number): void;
  mknodat(dir: number, path: string, mode: number, rdev: number): void;
  unlinkat(dir: number, path: string, flags: number): void;
  renameat(dir: number, path: string, newDir: number, newPath: string, flags: number): void;
  linkat(dir: number, path: string, newDir: number, newPath: string): void;
  symlinkat(target: string, dir: number, path: string): void;
  readlinkat(dir: number, path: string): string;

  chdir(path: string): void;
  fchdir(fd: number): void;
  getcwd(): string;
}

/** What a back end can do. A filesystem may still refuse a call: see `optional-calls.ts`. */
export interface Capabilities {
  /** `flock`, `lockByte` and `isByteLocked`. */
  lock: boolean;
  /** `poll` works on any descriptor, not only on standard input. */
  poll: boolean;
  /** `dup`, and offsets that a child process shares. */
  dup: boolean;
  xattr: boolean;
  syncfs: boolean;
  mknod: boolean;
  copyFileRange: boolean;
  /** SEEK_DATA and SEEK_HOLE. */
  seekData: boolean;
  /** Timestamps can be set with nanosecond precision, rather than microsecond. */
  setNanoseconds: boolean;
  /** `faccessat` checks the effective user rather than the real one. */
  checkEffectiveUser: boolean;
  /** `mountId` tells two mounts of one filesystem apart. */
  tellMountsApart: boolean;
  /** Set where a directory cannot be renamed while a file in it is open, as on Windows. */
  mustCloseToRename?: boolean;
}

/** A back end, or a wrapper around another `Kernel`. */
export interface Kernel extends SystemCalls {
  readonly can: Capabilities;
  /**
   * True if no wrapper needs to see every call. Then worker threads may use the descriptors, and
   * operations may run in any order.
   */
  readonly direct: boolean;
  /** True if no path may leave a root directory. Worker threads must then be confined too. */
  readonly isConfined?: boolean;
  /** Present if only `-v` keeps the kernel from being direct. Threads may be used through it. */
  readonly reportOrder?: ReportOrder;
  /**
   * Writes as much as a pipe or socket accepts without blocking. Call it only if `direct` is true.
   */
  writeNow?(fd: number, data: Uint8Array): number;
  /** Lets asynchronous code wait for pipes. */
  readonly pipes?: Pipes;
  /** The same kernel without `-v` reporting, for temporary changes that the caller will revert. */
  readonly unannounced?: Kernel;
  /** Makes `-v` report a staging directory, and all in it, under the name that it will get. */
  announceAs?(staged: string, name: string): void;
  /** Makes `-v` report links to a staging file as links to the name that it will get. */
  announceLinksTo?(staged: string, name: string): void;
  /** Makes `-v` report a change that took no call of its own. */
  announce?(change: Change): void;
  /** See `belowJournal`. */
  readonly showingJournals?: Kernel;
  /** Present while a journal records the changes. */
  readonly journal?: JournalHooks;
}

/** Waiting for a pipe, a socket or a terminal, without blocking the thread. */
export interface Pipes {
  /**
   * Resolves when `poll` would return true, or `signal` has aborted. Where there is `writeNow`,
   * POLLOUT means only that another try is due.
   */
  whenReady(fd: number, events: number, signal: AbortSignal): Promise<void>;
  /** Writes what fits, which may be nothing. It returns undefined if the descriptor would block. */
  writeNow?(fd: number, data: Uint8Array): number | undefined;
}

/** How an operation on many files helps a journal to work in batches. */
export interface JournalHooks {
  /** No other wrapper is in use, so worker threads may fill a staging directory. */
  allowsThreads: boolean;
  /**
   * Starts a rehearsal, or returns false if one is under way. Until it ends, removals, renames and
   * changes of mode and owner are only logged, and all other changes fail.
   */
  startRehearsal(): boolean;
  endRehearsal(): void;
  /** Called after the real operation, to cancel what was rehearsed and then not done. */
  dropPlans(): void;
  /** Says that this step will create staging files anywhere below the directory `fd`. */
  willStageBelow(fd: number): void;
  /** Whether it is the name of this run's trash, which may go along with the folder that holds it. */
  isOwnTrash(name: string): boolean;
  /** While `rmdir` runs, removing a directory removes all of its tree, which has this many entries. */
  removingWhole(entries: number, rmdir: () => void): void;
}

/** The kernel that neither records changes nor hides journals. It has the same descriptors. */
export function belowJournal(kernel: Kernel): Kernel {
  return kernel.showingJournals ?? kernel;
}

export function typeOf(stat: Stat): number {
  return stat.mode & S_IFMT;
}

/** Whether the file is a FIFO, a socket or a device. */
export function isSpecial(stat: Stat): boolean {
  return ![S_IFREG, S_IFDIR, S_IFLNK].includes(typeOf(stat));
}

export function isSameFile(a: Stat, b: Stat): boolean {
  return a.ino === b.ino && a.dev === b.dev;
}

/** A key that is equal for two stats exactly when they describe the same file. */
export function identityOf(stat: Stat): string {
  return `${stat.dev}:${stat.ino}`;
}

/** The `dev` of a `Stat`, from Linux's major and minor numbers. */
export function deviceNumber(major: number, minor: number): number {
  return (minor & 0xff) + major * 2 ** 8 + (minor >>> 8) * 2 ** 20;
}

/** The inverse of `deviceNumber`. */
export function deviceParts(device: number): [major: number, minor: number] {
  const major = Math.floor(device / 2 ** 8) % 2 ** 12;
  return [major, (device % 2 ** 8) + Math.floor(device / 2 ** 20) * 2 ** 8];
}

/** The size that a file contributes to a total: its length minus its holes. */
export function sizeWithoutHoles({ size, blocks }: Stat): number {
  // A small file may live in its inode, and then has no blocks.
  return size <= 4096 && blocks === 0 ? size : Math.min(size, blocks * 512);
}

/** Whether two stats show one file, and no sign of a write in between. */
export function isUnchanged(before: Stat, after: Stat): boolean {
  return (
    isSameFile(before, after) && before.size === after.size && before.mtimeNs === after.mtimeNs
  );
}
