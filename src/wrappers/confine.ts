import { asDirectory, endsInSeparator, isEntryName } from "../base/paths.js";
import {
  AT_FDCWD,
  AT_SYMLINK_NOFOLLOW,
  O_CREATE,
  O_DIRECTORY,
  O_EXCL,
  O_NOFOLLOW,
  O_PATH,
} from "../kernel/constants.js";
import { Errno, errno, hasCode, ifPossible } from "../kernel/errno.js";
import { isSameFile, type Kernel, type Stat } from "../kernel/kernel.js";
import { resolvePath } from "../kernel/resolve-path.js";

/** The cause of the error for a path that leads out of a `Root`. */
export const ErrPathEscapes: Errno = new Errno("ERR_PATH_ESCAPES", "path escapes from parent");
const ErrEmptyPath = new Errno("ENOENT", "empty path");

/** The most symlinks that Go's Root follows in one path. */
export const MAX_ROOT_LINKS = 8;
const STEP_FLAGS = O_PATH | O_DIRECTORY | O_NOFOLLOW;

/** A directory's ancestors up to the root, nearest first. It is undefined for the root itself. */
type Ancestors = { stat: Stat; up: Ancestors } | undefined;

/**
 * How a call treats the last element of its path: it follows a symlink ("follow"), examines the
 * entry itself ("look"), or modifies the parent directory ("change"). A trailing slash makes "look"
 * follow a symlink too, but never "change".
 */
type Use = "follow" | "look" | "change";

/** The system call to make once a path is resolved to an entry `name` of the directory `fd`. */
type Call<T> = (fd: number, name: string, ancestors: Ancestors) => T;

export interface ConfinedKernel extends Kernel {
  /**
   * Accepts directories that were opened elsewhere, in place of those accepted before. Each is a
   * root of its own, which no path that starts from it can leave.
   */
  useAsRoots(fds: number[]): void;
}

/**
 * Wraps `kernel` so that no path can escape from the directory `root`, which also acts as the
 * working directory. The inner kernel gets one path element at a time and never follows a symlink,
 * so swapping a directory for a symlink during the walk cannot cause an escape.
 */
export function confined(kernel: Kernel, root: () => number): ConfinedKernel {
  const ancestorsByFd = new Map<number, Ancestors>();
  /** Only the device and inode numbers are used, and an open descriptor keeps those. */
  const statsByFd = new Map<number, Stat>();
  let otherRoots: number[] = [];

  function statOf(fd: number): Stat {
    const stat = statsByFd.get(fd) ?? kernel.fstatat(fd, ".", 0);
    if (ancestorsByFd.has(fd)) statsByFd.set(fd, stat);
    return stat;
  }

  function forget(fd: number): void {
    ancestorsByFd.delete(fd);
    statsByFd.delete(fd);
  }

  function resolve<T>(dir: number, path: string, use: Use, call: Call<T>): T {
    if (dir !== AT_FDCWD && !ancestorsByFd.has(dir)) throw errno("EBADF");
    const start = dir === AT_FDCWD ? root() : dir;
    const ancestors = ancestorsByFd.get(dir);
    // A single name that is not followed cannot lead anywhere else. Tree operations use only these.
    if (use !== "follow" && isEntryName(path)) return call(start, path, ancestors);
    return walk(start, ancestors, path, use, call);
  }

  function walk<T>(start: number, ancestors: Ancestors, path: string, use: Use, call: Call<T>): T {
    let fd = start;
    /** The name to pass to `call`. It stays "." if the walk ends by entering a directory. */
    let lastName = ".";

    function linkTarget(name: string): string | undefined {
      const target = ifPossible(() => kernel.readlinkat(fd, name));
      if (target === "") throw ErrEmptyPath;
      return target;
    }

    function moveTo(name: string): void {
      const previous = fd;
      fd = kernel.openat(fd, name, STEP_FLAGS, 0);
      if (previous !== start) kernel.close(previous);
    }

    function goUp(): undefined {
      if (!ancestors) throw ErrPathEscapes;
      moveTo("..");
      // The directory may have been moved since it was entered.
      if (!isSameFile(kernel.fstat(fd), ancestors.stat)) throw ErrPathEscapes;
      ancestors = ancestors.up;
    }

    /** Enters the directory `name`. If `name` is a symlink, returns its target instead. */
    function goDown(name: string): string | undefined {
      const stat = kernel.fstatat(fd, ".", 0);
      try {
        moveTo(name);
        ancestors = { stat, up: ancestors };
        return undefined;
      } catch (error) {
        const target = hasCode(error, "ENOTDIR", "ELOOP") ? linkTarget(name) : undefined;
        if (target === undefined) throw error;
        return target;
      }
    }

    try {
      if (path === "") throw ErrEmptyPath;
      resolvePath(path, {
        maxLinks: MAX_ROOT_LINKS,
        goToRoot() {
          throw ErrPathEscapes;
        },
        step(name, isLast, endsInSlash) {
          if (name === "..") return goUp();
          if (!isLast || (endsInSlash && use !== "change"))
            return name === "." ? undefined : goDown(name);
          const target = use === "follow" && name !== "." ? linkTarget(name) : undefined;
          if (target === undefined) lastName = endsInSlash ? asDirectory(name) : name;
          return target;
        },
      });
      return call(fd, lastName, ancestors);
    } finally {
      if (fd !== start) kernel.close(fd);
    }
  }

  /** For a call that changes an entry. As in Go, `link/` is an escape if the link leads out. */
  function changing<T>(dir: number, path: string, call: (fd: number, name: string) => T): T {
    try {
      if (endsInSeparator(path)) resolve(dir, path, "look", () => undefined);
    } catch (error) {
      if (error === ErrPathEscapes || !(error instanceof Errno)) throw error;
    }
    return resolve(dir, path, "change", call);
  }

  const byFlags = (flags: number): Use => (flags & AT_SYMLINK_NOFOLLOW ? "look" : "follow");
  const onFdOrPath = <T>(
    dir: number,
    path: string | null,
    call: (fd: number, name: string | null) => T,
  ): T => (path === null ? call(dir, null) : resolve(dir, path, "look", call));

  return {
    ...kernel,
    isConfined: true,
    useAsRoots(fds) {
      otherRoots.forEach(forget);
      otherRoots = fds;
      for (const fd of fds) ancestorsByFd.set(fd, undefined);
    },
    journal: kernel.journal && { ...kernel.journal, allowsThreads: false },
    isPinned: (dir, path) => resolve(dir, path, "look", (at, name) => kernel.isPinned(at, name)),
    openat(dir, path, flags, mode) {
      const mustCreate = flags & O_CREATE && (flags & O_EXCL || endsInSeparator(path));
      const useIfExisting = flags & O_NOFOLLOW ? "look" : "follow";
      const use = mustCreate ? "change" : useIfExisting;
      return resolve(dir, path, use, (at, name, up) => {
        const ancestors = name === "." ? up : { stat: statOf(at), up };
        const fd = kernel.openat(at, name, flags | O_NOFOLLOW, mode);
        ancestorsByFd.set(fd, ancestors);
        return fd;
      });
    },
    close(fd) {
      forget(fd);
      kernel.close(fd);
    },
    fstatat: (dir, path, flags) =>
      resolve(dir, path, byFlags(flags), (at, name) =>
        kernel.fstatat(at, name, AT_SYMLINK_NOFOLLOW),
      ),
    faccessat: (dir, path, mode) =>
      resolve(dir, path, "follow", (at, name) => kernel.faccessat(at, name, mode)),
    fchmodat: (dir, path, mode, flags) =>
      resolve(dir, path, byFlags(flags), (at, name) =>
        kernel.fchmodat(at, name, mode, AT_SYMLINK_NOFOLLOW),
      ),
    fchownat: (dir, path, uid, gid, flags) =>
      resolve(dir, path, byFlags(flags), (at, name) =>
        kernel.fchownat(at, name, uid, gid, AT_SYMLINK_NOFOLLOW),
      ),
    utimensat: (dir, path, atime, mtime, flags) =>
      resolve(dir, path, byFlags(flags), (at, name) =>
        kernel.utimensat(at, name, atime, mtime, AT_SYMLINK_NOFOLLOW),
      ),
    listxattr: (dir, path) => onFdOrPath(dir, path, (at, name) => kernel.listxattr(at, name)),
    getxattr: (dir, path, key) =>
      onFdOrPath(dir, path, (at, name) => kernel.getxattr(at, name, key)),
    setxattr: (dir, path, key, value) =>
      onFdOrPath(dir, path, (at, name) => kernel.setxattr(at, name, key, value)),
    mkdirat: (dir, path, mode) =>
      resolve(dir, path, "change", (at, name) => kernel.mkdirat(at, name, mode)),
    mknodat: (dir, path, mode, rdev) =>
      resolve(dir, path, "change", (at, name) => kernel.mknodat(at, name, mode, rdev)),
    unlinkat: (dir, path, flags) =>
      changing(dir, path, (at, name) => kernel.unlinkat(at, name, flags)),
    renameat: (dir, path, newDir, newPath, flags) =>
      changing(dir, path, (at, name) =>
        changing(newDir, newPath, (newAt, newName) =>
          kernel.renameat(at, name, newAt, newName, flags),
        ),
      ),
    linkat: (dir, path, newDir, newPath) =>
      resolve(dir, path, "look", (at, name) =>
        changing(newDir, newPath, (newAt, newName) => kernel.linkat(at, name, newAt, newName)),
      ),
    symlinkat: (target, dir, path) =>
      changing(dir, path, (at, name) => kernel.symlinkat(target, at, name)),
    readlinkat: (dir, path) =>
      resolve(dir, path, "look", (at, name) => kernel.readlinkat(at, name)),
    chdir() {
      throw errno("ENOTSUP");
    },
  };
}
