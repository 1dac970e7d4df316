// Makes the portable back end keep the `Kernel` contract on Windows, where Node's calls do not.
import {
  clean,
  startsWithPath,
  endsInSeparator,
  isDots,
  lastElement,
  parentOf,
  pathFrom,
  trimSeparators,
} from "../../base/paths.js";
import { isDevicePath } from "../../base/windows-names.js";
import {
  AT_FDCWD,
  AT_REMOVEDIR,
  AT_SYMLINK_NOFOLLOW,
  O_ACCMODE,
  O_APPEND,
  O_CREATE,
  O_DIRECTORY,
  O_EXCL,
  O_NOFOLLOW,
  O_PATH,
  O_RDONLY,
  O_TRUNC,
  O_WRONLY,
  S_IFDIR,
  S_IFLNK,
  S_IFREG,
} from "../constants.js";
import { errno, hasCode, ifPossible, isPossible, tolerating, unsupported } from "../errno.js";
import { isSameFile, type Kernel, type Stat, typeOf } from "../kernel.js";
import { windowsMode } from "../stored-mode.js";
import type { Descriptors } from "./descriptors.js";
import { patience } from "./patience.js";

/** Windows reports a file that another process has open as a sharing violation, or as denied. */
const IN_USE = ["EBUSY", "EPERM"];

const isDirectory = (stat: Stat | undefined): boolean => !!stat && typeOf(stat) === S_IFDIR;
const isLink = (stat: Stat | undefined): boolean => !!stat && typeOf(stat) === S_IFLNK;
const isReadOnly = ({ mode }: Stat): boolean => (mode & 0o200) === 0;

export function followingWindowsRules(kernel: Kernel, descriptors: Descriptors): Kernel {
  const patiently = patience();

  const tidy = (stat: Stat): Stat => ({ ...stat, mode: windowsMode(stat.mode) });

  /** Windows says "not found" for a path that leads through a file, and "denied" where POSIX has EACCES. */
  function explaining<T>(dir: number, path: string, call: () => T): T {
    try {
      return call();
    } catch (error) {
      if (hasCode(error, "EPERM")) throw errno("EACCES");
      if (!hasCode(error, "ENOENT")) throw error;
      let above: Stat | undefined;
      for (let up = path; !above && up !== parentOf(up);) {
        up = parentOf(up);
        above = ifPossible(() => kernel.fstatat(dir, up, 0));
      }
      throw above && !isDirectory(above) ? errno("ENOTDIR") : error;
    }
  }

  function fstatat(dir: number, path: string, flags: number): Stat {
    if (isDevicePath(path)) return statDevice(path);
    // Node drops a final separator.
    const isSlashed = endsInSeparator(path);
    const stat = explaining(dir, path, () => kernel.fstatat(dir, path, isSlashed ? 0 : flags));
    if (isSlashed && !isDirectory(stat)) throw errno("ENOTDIR");
    return tidy(stat);
  }

  function statDevice(path: string): Stat {
    const fd = kernel.openat(AT_FDCWD, path, O_RDONLY, 0);
    try {
      return tidy(kernel.fstat(fd));
    } finally {
      kernel.close(fd);
    }
  }

  /** The entry that a removal or a rename acts on. A junction counts as a symlink. */
  function entryAt(dir: number, path: string): Stat {
    if (isDots(lastElement(path))) throw errno("EINVAL");
    const stat = explaining(dir, path, () =>
      kernel.fstatat(dir, trimSeparators(path), AT_SYMLINK_NOFOLLOW),
    );
    if (endsInSeparator(path) && !isDirectory(stat)) throw errno("ENOTDIR");
    return stat;
  }

  /** Runs `call` without the read-only attribute of `old`, which would make Windows refuse it. */
  function overridingReadOnly(
    dir: number,
    path: string,
    old: Stat | undefined,
    call: () => void,
  ): void {
    const change = (): void => patiently(IN_USE, call);
    if (!old || !isReadOnly(old) || isLink(old)) return change();
    // The file's other names share the attribute, so it is cleared only if the call needs that.
    if (isPossible(call)) return;
    kernel.fchmodat(dir, path, (old.mode & 0o777) | 0o200, 0);
    try {
      change();
    } catch (error) {
      ifPossible(() => kernel.fchmodat(dir, path, old.mode & 0o777, 0));
      throw error;
    }
  }

  /**
   * Removes one name of a read-only file. Node clears the attribute to do that, so it is set again
   * for the other names, through a handle that outlives this one.
   */
  function unlinkKeepingReadOnly(dir: number, path: string, { mode }: Stat): void {
    kernel.fchmodat(dir, path, (mode & 0o777) | 0o200, 0);
    let fd: number | undefined;
    try {
      fd = patiently(["EBUSY"], () => kernel.openat(dir, path, O_WRONLY, 0));
      patiently(IN_USE, () => kernel.unlinkat(dir, path, 0));
    } finally {
      if (fd === undefined) kernel.fchmodat(dir, path, mode & 0o777, 0);
      else {
        ifPossible(() => kernel.fchmod(fd!, mode & 0o777));
        kernel.close(fd);
      }
    }
  }

  /** The path of a descriptor that Windows would not let set metadata or sync. */
  function readOnlyPath(fd: number): string | undefined {
    const open = descriptors.get(fd);
    if (!open || (open.flags & O_ACCMODE) !== O_RDONLY) return undefined;
    return currentPath(fd);
  }

  function currentPath(fd: number): string {
    const { path, opened } = descriptors.get(fd)!;
    if (!isSameFile(kernel.fstatat(AT_FDCWD, path, 0), opened)) throw errno("ESTALE");
    return path;
  }

  function throughWritable(fd: number, use: (fd: number) => void): void {
    const writable = kernel.openat(AT_FDCWD, currentPath(fd), O_WRONLY, 0);
    try {
      use(writable);
    } finally {
      kernel.close(writable);
    }
  }

  /** Windows may say "denied" where a name is taken, as by a directory or a drive's root. */
  function requireFree(dir: number, path: string): void {
    if (tolerating(["ENOENT"], () => fstatat(dir, trimSeparators(path), AT_SYMLINK_NOFOLLOW)))
      throw errno("EEXIST");
  }

  const absolute = (dir: number, path: string): string =>
    clean(pathFrom(kernel.getcwd(), descriptors.locate(dir, path)));

  function requireFile(fd: number): number {
    if (descriptors.isVirtual(fd)) throw errno("EISDIR");
    return fd;
  }

  /** Windows has no numeric owners, and Node would report success without doing anything. */
  function chown(uid: number, gid: number, stat: Stat): void {
    if ((uid >= 0 && uid !== stat.uid) || (gid >= 0 && gid !== stat.gid)) unsupported();
  }

  return {
    ...kernel,
    can: { ...kernel.can, mustCloseToRename: true },
    openat(dir, path, flags, mode) {
      const plainFlags = flags & ~(O_NOFOLLOW | O_DIRECTORY);
      if (isDevicePath(path)) return kernel.openat(dir, path, flags & O_ACCMODE, mode);
      const isExclusive = flags & O_CREATE && flags & O_EXCL;
      const statFlags = flags & O_NOFOLLOW || isExclusive ? AT_SYMLINK_NOFOLLOW : 0;
      const stat = tolerating(["ENOENT"], () => fstatat(dir, path, statFlags));
      if (stat && isExclusive) throw errno("EEXIST");
      if (stat && flags & O_DIRECTORY && !isDirectory(stat)) throw errno("ENOTDIR");
      if (isLink(stat) && !(flags & O_PATH)) throw errno("ELOOP");
      const writes = (flags & O_ACCMODE) !== O_RDONLY || flags & (O_CREATE | O_TRUNC);
      if (isDirectory(stat) ? writes : flags & O_CREATE && endsInSeparator(path))
        throw errno("EISDIR");
      if (stat && isReadOnly(stat) && flags & (O_ACCMODE | O_TRUNC)) throw errno("EACCES");
      // A directory gets no handle: an open one would keep the directories above it from being renamed.
      if (isDirectory(stat) || flags & O_PATH)
        return kernel.openat(dir, path, flags | O_PATH, mode);
      return explaining(dir, path, () =>
        patiently(["EBUSY"], () => kernel.openat(dir, path, plainFlags, mode)),
      );
    },
    read: (fd, buffer) => kernel.read(requireFile(fd), buffer),
    pread: (fd, buffer, offset) => kernel.pread(requireFile(fd), buffer, offset),
    fstat: (fd) => tidy(kernel.fstat(fd)),
    fstatat,
    faccessat(dir, path, mode) {
      if (!isDevicePath(path)) explaining(dir, path, () => kernel.faccessat(dir, path, mode));
    },
    // Node takes every reparse point for a link, a cloud folder too. Without a type, `lstat` decides.
    getdents: (fd) =>
      kernel.getdents(fd).map(({ name, type }) => ({ name, type: type === S_IFLNK ? 0 : type })),
    readlinkat(dir, path) {
      if (!isLink(fstatat(dir, path, AT_SYMLINK_NOFOLLOW))) throw errno("EINVAL");
      return kernel.readlinkat(dir, path);
    },

    fsync(fd) {
      // NTFS logs its directories itself, and offers no sync of one.
      if (descriptors.isVirtual(fd)) return;
      if (readOnlyPath(fd) === undefined) kernel.fsync(fd);
      else throughWritable(fd, kernel.fsync);
    },
    ftruncate(fd, size) {
      // A handle for appending lacks the right to overwrite.
      const { flags = 0 } = descriptors.get(fd) ?? {};
      if (flags & O_APPEND && flags & O_ACCMODE)
        throughWritable(fd, (to) => kernel.ftruncate(to, size));
      else kernel.ftruncate(fd, size);
    },
    fchmod(fd, mode) {
      const path = readOnlyPath(fd);
      if (path === undefined) kernel.fchmod(fd, mode);
      else kernel.fchmodat(AT_FDCWD, path, mode, 0);
    },
    futimens(fd, atime, mtime) {
      const path = readOnlyPath(fd);
      if (path === undefined) kernel.futimens(fd, atime, mtime);
      else kernel.utimensat(AT_FDCWD, path, atime, mtime, 0);
    },
    fchmodat: (dir, path, ...rest) =>
      explaining(dir, path, () => kernel.fchmodat(dir, path, ...rest)),
    utimensat: (dir, path, ...rest) =>
      explaining(dir, path, () => kernel.utimensat(dir, path, ...rest)),
    fchown: (fd, uid, gid) => chown(uid, gid, kernel.fstat(fd)),
    fchownat: (dir, path, uid, gid, flags) => chown(uid, gid, fstatat(dir, path, flags)),

    mkdirat(dir, path, mode) {
      requireFree(dir, path);
      explaining(dir, path, () => kernel.mkdirat(dir, path, mode));
    },
    linkat(dir, path, newDir, newPath) {
      fstatat(dir, path, AT_SYMLINK_NOFOLLOW);
      requireFree(newDir, newPath);
      fstatat(newDir, endsInSeparator(newPath) ? newPath : parentOf(newPath), 0);
      kernel.linkat(dir, path, newDir, newPath);
    },
    symlinkat(target, dir, path) {
      kernel.symlinkat(target, dir, path);
      // Wine reports success, and creates nothing.
      if (!isLink(ifPossible(() => entryAt(dir, path)))) unsupported();
    },
    unlinkat(dir, path, flags) {
      const stat = entryAt(dir, path);
      if (isDirectory(stat) !== ((flags & AT_REMOVEDIR) !== 0))
        throw errno(isDirectory(stat) ? "EISDIR" : "ENOTDIR");
      if (isReadOnly(stat) && stat.nlink > 1 && typeOf(stat) === S_IFREG)
        unlinkKeepingReadOnly(dir, path, stat);
      else overridingReadOnly(dir, path, stat, () => kernel.unlinkat(dir, path, flags));
    },
    renameat(dir, path, newDir, newPath, flags) {
      const stat = entryAt(dir, path);
      const found = tolerating(["ENOENT"], () => entryAt(newDir, newPath));
      const old = found && !isSameFile(found, stat) ? found : undefined;
      if (flags) throw errno("EINVAL");
      if (fstatat(newDir, parentOf(newPath), 0).dev !== stat.dev) throw errno("EXDEV");
      if (
        isDirectory(stat) &&
        startsWithPath(absolute(newDir, parentOf(newPath)), absolute(dir, path))
      )
        throw errno("EINVAL");
      // Windows would let a directory replace a file.
      if (old && isDirectory(old) !== isDirectory(stat))
        throw errno(isDirectory(old) ? "EISDIR" : "ENOTDIR");
      if (isDirectory(old)) throw errno("EEXIST");
      if (!isDirectory(stat) && endsInSeparator(newPath)) throw errno("ENOTDIR");
      overridingReadOnly(newDir, newPath, old, () =>
        kernel.renameat(dir, path, newDir, newPath, 0),
      );
    },
  };
}
