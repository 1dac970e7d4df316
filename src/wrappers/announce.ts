import {
  AT_FDCWD,
  AT_SYMLINK_NOFOLLOW,
  O_CREATE,
  O_EXCL,
  O_TRUNC,
  S_IFREG,
} from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import { isSameFile, type Kernel, type Stat, typeOf } from "../kernel/kernel.js";
import { childOf, isAbs, parentOf } from "../base/paths.js";
import { isStaged } from "../kernel/reserved-names.js";

/** One change to a filesystem, as a person would name it. */
export interface Change {
  change:
    | "create"
    | "replace"
    | "write"
    | "truncate"
    | "mkdir"
    | "remove"
    | "rename"
    | "link"
    | "symlink"
    | "chmod"
    | "chown"
    | "chtimes"
    /** An undo put back what was removed or overwritten. */
    | "restore";
  path: string;
  /** The new name of a `rename`. */
  to?: string;
  /** The `rename` took the place of a file. */
  replaces?: true;
  /** What a `link` or `symlink` leads to. */
  target?: string;
  /** How much was written. */
  bytes?: number;
  /** The size after `truncate`. */
  size?: number;
  /** Octal. */
  mode?: string;
  /** `uid:gid`, where a part that stays is empty. */
  owner?: string;
}

export interface AnnouncingKernel extends Kernel {
  /** Tells of a change that is being held back in case more writes belong to it. */
  flushChange(): void;
  /** Marks the end of a command: from here on, what it made counts as old. */
  endCommand(): void;
}

function hasValues(stat: Stat, { size, mode, owner = ":" }: Partial<Change>): boolean {
  const [uid, gid] = owner.split(":");
  return (
    (size ?? stat.size) === stat.size &&
    (mode === undefined || parseInt(mode, 8) === (stat.mode & 0o7777)) &&
    (!uid || Number(uid) === stat.uid) &&
    (!gid || Number(gid) === stat.gid)
  );
}

/**
 * A kernel that tells `announce` of each change once it is made. Writes in a row are one change;
 * setting up what has just been made is none; and a staged copy is named when it takes its place.
 */
export function announcing(kernel: Kernel, announce: (change: Change) => void): AnnouncingKernel {
  const paths = new Map<number, string>();
  const newDirectories = new Set<string>();
  let newest: string | undefined;
  let held: Change | undefined;
  let stagedBytes: number | undefined;

  const lookUp = (dir: number, path: string, flags: number): Stat | undefined =>
    ifPossible(() => kernel.fstatat(dir, path, flags));

  function isStillThere(dir: number, name: string, file: Stat): boolean {
    const stat = lookUp(dir, name, AT_SYMLINK_NOFOLLOW);
    return stat !== undefined && isSameFile(stat, file);
  }

  function pathAt(dir: number, path: string): string {
    const above = dir === AT_FDCWD || isAbs(path) ? "" : (paths.get(dir) ?? "");
    return path === ".." && above ? parentOf(above) : childOf(above, path);
  }

  function flushChange(): void {
    const change = held;
    held = undefined;
    if (change) announce(change);
  }

  function tell(change: Change): void {
    if (isStaged(change.path)) return;
    flushChange();
    held = change;
    if (change.change !== "create" && change.change !== "write") flushChange();
  }

  function made(change: Change): void {
    newest = change.path;
    tell(change);
  }

  /** Makes a call that sets metadata, and tells of it unless the file already was that way. */
  function adjust(
    path: string | undefined,
    { change, ...details }: Omit<Change, "path">,
    stat: () => Stat,
    call: () => void,
  ): void {
    if (path === undefined || path === newest || newDirectories.has(path) || isStaged(path))
      return call();
    const before = change === "chtimes" ? undefined : ifPossible(stat);
    call();
    if (!before || !hasValues(before, details)) tell({ change, path, ...details });
  }

  const adjustOpen = (fd: number, change: Omit<Change, "path">, call: () => void): void =>
    adjust(paths.get(fd), change, () => kernel.fstat(fd), call);
  const adjustNamed = (
    [dir, path, flags]: Parameters<Kernel["fstatat"]>,
    change: Omit<Change, "path">,
    call: () => void,
  ): void => adjust(pathAt(dir, path), change, () => kernel.fstatat(dir, path, flags), call);

  function wrote(fd: number, bytes: number): number {
    const path = paths.get(fd);
    if (path === undefined || bytes === 0) return bytes;
    if (isStaged(path)) stagedBytes = (stagedBytes ?? 0) + bytes;
    else if (held?.path === path) held.bytes = (held.bytes ?? 0) + bytes;
    else tell({ change: "write", path, bytes });
    return bytes;
  }

  const chmod = (mode: number) =>
    ({ change: "chmod", mode: mode.toString(8).padStart(4, "0") }) as const;
  const chown = (uid: number, gid: number) =>
    ({ change: "chown", owner: `${uid < 0 ? "" : uid}:${gid < 0 ? "" : gid}` }) as const;

  return {
    ...kernel,
    direct: false,
    unannounced: kernel,
    flushChange,
    endCommand() {
      flushChange();
      newDirectories.clear();
      newest = stagedBytes = undefined;
    },
    openat(dir, name, flags, mode) {
      const mayChange = flags & (O_CREATE | O_TRUNC);
      const before =
        mayChange && !(flags & O_EXCL && flags & O_CREATE) ? lookUp(dir, name, 0) : undefined;
      const fd = kernel.openat(dir, name, flags, mode);
      const path = pathAt(dir, name);
      paths.set(fd, path);
      if (mayChange && !before) made({ change: "create", path });
      else if (flags & O_TRUNC && typeOf(before!) === S_IFREG && before!.size > 0)
        tell({ change: "truncate", path, size: 0 });
      return fd;
    },
    close(fd) {
      paths.delete(fd);
      kernel.close(fd);
    },
    write: (fd, data) => wrote(fd, kernel.write(fd, data)),
    pwrite: (fd, data, offset) => wrote(fd, kernel.pwrite(fd, data, offset)),
    copyFileRange: (from, to, length) => wrote(to, kernel.copyFileRange(from, to, length)),
    ftruncate: (fd, size) =>
      adjustOpen(fd, { change: "truncate", size }, () => kernel.ftruncate(fd, size)),
    fchmod: (fd, mode) => adjustOpen(fd, chmod(mode), () => kernel.fchmod(fd, mode)),
    fchmodat: (dir, path, mode, flags) =>
      adjustNamed([dir, path, flags], chmod(mode), () => kernel.fchmodat(dir, path, mode, flags)),
    fchown: (fd, uid, gid) => adjustOpen(fd, chown(uid, gid), () => kernel.fchown(fd, uid, gid)),
    fchownat: (dir, path, uid, gid, flags) =>
      adjustNamed([dir, path, flags], chown(uid, gid), () =>
        kernel.fchownat(dir, path, uid, gid, flags),
      ),
    futimens: (fd, atime, mtime) =>
      adjustOpen(fd, { change: "chtimes" }, () => kernel.futimens(fd, atime, mtime)),
    utimensat: (dir, path, atime, mtime, flags) =>
      adjustNamed([dir, path, flags], { change: "chtimes" }, () =>
        kernel.utimensat(dir, path, atime, mtime, flags),
      ),
    mkdirat(dir, name, mode) {
      kernel.mkdirat(dir, name, mode);
      newDirectories.add(pathAt(dir, name));
      tell({ change: "mkdir", path: pathAt(dir, name) });
    },
    mknodat(dir, path, mode, rdev) {
      kernel.mknodat(dir, path, mode, rdev);
      made({ change: "create", path: pathAt(dir, path) });
    },
    unlinkat(dir, path, flags) {
      kernel.unlinkat(dir, path, flags);
      tell({ change: "remove", path: pathAt(dir, path) });
    },
    renameat(dir, name, newDir, newName, flags) {
      const [path, to] = [pathAt(dir, name), pathAt(newDir, newName)];
      const old = lookUp(newDir, newName, AT_SYMLINK_NOFOLLOW);
      const replaces = old && true;
      kernel.renameat(dir, name, newDir, newName, flags);
      // A rename from one name of a file to another changes nothing.
      if (isStaged(to) || (old && !isStaged(path) && isStillThere(dir, name, old))) return;
      if (!isStaged(path)) return tell({ change: "rename", path, to, replaces });
      made({ change: replaces ? "replace" : "create", path: to, bytes: stagedBytes });
      stagedBytes = undefined;
    },
    linkat(dir, path, newDir, newPath) {
      kernel.linkat(dir, path, newDir, newPath);
      tell({ change: "link", path: pathAt(newDir, newPath), target: pathAt(dir, path) });
    },
    symlinkat(target, dir, path) {
      kernel.symlinkat(target, dir, path);
      made({ change: "symlink", path: pathAt(dir, path), target });
    },
  };
}
