// The kernel wrapper behind `-v`: it turns system calls into a list of changes.

import {
  AT_FDCWD,
  AT_SYMLINK_NOFOLLOW,
  O_CREATE,
  O_EXCL,
  O_TRUNC,
  S_IFREG,
} from "../kernel/constants.js";
import type { Change, ReportOrder } from "../kernel/change.js";
import { ifPossible } from "../kernel/errno.js";
import { isSameFile, type Kernel, type Stat, typeOf } from "../kernel/kernel.js";
import { childOf, hasRoot, parentOf } from "../base/paths.js";
import { isStaged } from "../kernel/reserved-names.js";
import { ReportQueue } from "./report-queue.js";

export interface AnnouncingKernel extends Kernel {
  /** Reports the pending change, which is buffered in case further writes belong to it. */
  flushChange(): void;
  /** Marks the end of a command. Later changes to the files that it created are reported again. */
  endCommand(): void;
}

function hasSameValues(a: Stat, b: Stat): boolean {
  return a.size === b.size && a.mode === b.mode && a.uid === b.uid && a.gid === b.gid;
}

/**
 * Wraps `kernel` to call `announce` after each change. Consecutive writes count as one change.
 * Setting the metadata of a file that was just created is not reported. A staging file is reported
 * only when it is renamed into place, under its final name.
 */
export function announcing(kernel: Kernel, announce: (change: Change) => void): AnnouncingKernel {
  const queue = new ReportQueue(announce);
  const paths = new Map<number, string>();
  const newDirectories = new Set<string>();
  let lastCreated: string | undefined;
  let pending: Change | undefined;
  /** The bytes written to each staging file, by its path. */
  const stagedBytes = new Map<string, number>();
  const finalNames = new Map<string, string>();
  /** The final names of the staging files that are targets of hard links. */
  const linkTargets = new Map<string, string>();

  const lookUp = (dir: number, path: string, flags: number): Stat | undefined =>
    ifPossible(() => kernel.fstatat(dir, path, flags));

  function isStillThere(dir: number, name: string, file: Stat): boolean {
    const stat = lookUp(dir, name, AT_SYMLINK_NOFOLLOW);
    return stat !== undefined && isSameFile(stat, file);
  }

  function pathAt(dir: number, path: string): string {
    const above = dir === AT_FDCWD || hasRoot(path) ? "" : (paths.get(dir) ?? "");
    return path === ".." && above ? parentOf(above) : childOf(above, finalNames.get(path) ?? path);
  }

  function flushChange(): void {
    const change = pending;
    pending = undefined;
    if (change) queue.add(change);
  }

  function report(change: Change): void {
    if (isStaged(change.path)) return;
    flushChange();
    pending = change;
    if (change.change !== "create" && change.change !== "write") flushChange();
  }

  function reportCreation(change: Change): void {
    lastCreated = change.path;
    report(change);
  }

  /** Runs a call that sets metadata, and reports it unless the file already had those values. */
  function setMetadata(
    path: string | undefined,
    { change, ...details }: Omit<Change, "path">,
    stat: () => Stat,
    call: () => void,
  ): void {
    if (path === undefined || path === lastCreated || newDirectories.has(path) || isStaged(path))
      return call();
    const before = change === "chtimes" ? undefined : ifPossible(stat);
    call();
    // A filesystem without modes or owners may accept the call and ignore it.
    const after = before && ifPossible(stat);
    if (!after || !hasSameValues(before, after)) report({ change, path, ...details });
  }

  const setByDescriptor = (fd: number, change: Omit<Change, "path">, call: () => void): void =>
    setMetadata(paths.get(fd), change, () => kernel.fstat(fd), call);
  const setByPath = (
    [dir, path, flags]: Parameters<Kernel["fstatat"]>,
    change: Omit<Change, "path">,
    call: () => void,
  ): void => setMetadata(pathAt(dir, path), change, () => kernel.fstatat(dir, path, flags), call);

  /** A staged tree is reported as one creation, so its files count towards its top. */
  function addStagedBytes(path: string, bytes: number): void {
    let top = path;
    while (isStaged(parentOf(top))) top = parentOf(top);
    stagedBytes.set(top, (stagedBytes.get(top) ?? 0) + bytes);
  }

  function recordWrite(fd: number, bytes: number): number {
    const path = paths.get(fd);
    if (path === undefined || bytes === 0) return bytes;
    if (isStaged(path)) addStagedBytes(path, bytes);
    else if (pending?.path === path) pending.bytes = (pending.bytes ?? 0) + bytes;
    else report({ change: "write", path, bytes });
    return bytes;
  }

  const reportOrder: ReportOrder = {
    isWaiting: () => queue.isWaiting,
    reserve() {
      flushChange();
      const segment = queue.reserve();
      return {
        isLast: () => !pending && queue.isLast(segment),
        fill(action) {
          flushChange();
          queue.fill(segment, () => {
            action();
            flushChange();
          });
        },
      };
    },
    announceIn(dir, changes) {
      for (const change of changes) {
        change.path = pathAt(dir, change.path);
        if (change.bytes && isStaged(change.path)) addStagedBytes(change.path, change.bytes);
        report(change);
      }
    },
    flushAll: () => queue.flushAll(),
  };

  const chmod = (mode: number) =>
    ({ change: "chmod", mode: mode.toString(8).padStart(4, "0") }) as const;
  const chown = (uid: number, gid: number) =>
    ({ change: "chown", owner: `${uid < 0 ? "" : uid}:${gid < 0 ? "" : gid}` }) as const;

  return {
    ...kernel,
    direct: false,
    reportOrder: kernel.direct ? reportOrder : undefined,
    unannounced: kernel,
    journal: kernel.journal && { ...kernel.journal, allowsThreads: false },
    announceAs: (staged, name) => void finalNames.set(staged, name),
    announceLinksTo: (staged, name) => void linkTargets.set(staged, name),
    announce: report,
    flushChange,
    endCommand() {
      flushChange();
      newDirectories.clear();
      lastCreated = undefined;
      stagedBytes.clear();
      finalNames.clear();
      linkTargets.clear();
    },
    openat(dir, name, flags, mode) {
      const mayChange = flags & (O_CREATE | O_TRUNC);
      const before =
        mayChange && !(flags & O_EXCL && flags & O_CREATE) ? lookUp(dir, name, 0) : undefined;
      const fd = kernel.openat(dir, name, flags, mode);
      const path = pathAt(dir, name);
      paths.set(fd, path);
      if (mayChange && !before) reportCreation({ change: "create", path });
      else if (flags & O_TRUNC && typeOf(before!) === S_IFREG && before!.size > 0)
        report({ change: "truncate", path, size: 0 });
      return fd;
    },
    dup(fd) {
      const copy = kernel.dup(fd);
      if (paths.has(fd)) paths.set(copy, paths.get(fd)!);
      return copy;
    },
    close(fd) {
      paths.delete(fd);
      kernel.close(fd);
    },
    write: (fd, data) => recordWrite(fd, kernel.write(fd, data)),
    pwrite: (fd, data, offset) => recordWrite(fd, kernel.pwrite(fd, data, offset)),
    copyFileRange: (from, to, length) => recordWrite(to, kernel.copyFileRange(from, to, length)),
    ftruncate: (fd, size) =>
      setByDescriptor(fd, { change: "truncate", size }, () => kernel.ftruncate(fd, size)),
    fchmod: (fd, mode) => setByDescriptor(fd, chmod(mode), () => kernel.fchmod(fd, mode)),
    fchmodat: (dir, path, mode, flags) =>
      setByPath([dir, path, flags], chmod(mode), () => kernel.fchmodat(dir, path, mode, flags)),
    fchown: (fd, uid, gid) =>
      setByDescriptor(fd, chown(uid, gid), () => kernel.fchown(fd, uid, gid)),
    fchownat: (dir, path, uid, gid, flags) =>
      setByPath([dir, path, flags], chown(uid, gid), () =>
        kernel.fchownat(dir, path, uid, gid, flags),
      ),
    futimens: (fd, atime, mtime) =>
      setByDescriptor(fd, { change: "chtimes" }, () => kernel.futimens(fd, atime, mtime)),
    utimensat: (dir, path, atime, mtime, flags) =>
      setByPath([dir, path, flags], { change: "chtimes" }, () =>
        kernel.utimensat(dir, path, atime, mtime, flags),
      ),
    mkdirat(dir, name, mode) {
      kernel.mkdirat(dir, name, mode);
      newDirectories.add(pathAt(dir, name));
      report({ change: "mkdir", path: pathAt(dir, name) });
    },
    mknodat(dir, path, mode, rdev) {
      kernel.mknodat(dir, path, mode, rdev);
      reportCreation({ change: "create", path: pathAt(dir, path) });
    },
    unlinkat(dir, path, flags) {
      kernel.unlinkat(dir, path, flags);
      report({ change: "remove", path: pathAt(dir, path) });
    },
    renameat(dir, name, newDir, newName, flags) {
      const [path, to] = [pathAt(dir, name), pathAt(newDir, newName)];
      const old = lookUp(newDir, newName, AT_SYMLINK_NOFOLLOW);
      const replaces = old && true;
      kernel.renameat(dir, name, newDir, newName, flags);
      if (finalNames.has(name)) return;
      if (isStaged(to) && stagedBytes.has(path)) addStagedBytes(to, stagedBytes.get(path)!);
      // Renaming one hard link of a file onto another changes nothing.
      if (isStaged(to) || (old && !isStaged(path) && isStillThere(dir, name, old))) return;
      if (!isStaged(path)) return report({ change: "rename", path, to, replaces });
      const bytes = stagedBytes.get(path);
      reportCreation({ change: replaces ? "replace" : "create", path: to, bytes });
      stagedBytes.delete(path);
    },
    linkat(dir, path, newDir, newPath) {
      kernel.linkat(dir, path, newDir, newPath);
      const [link, target] = [pathAt(newDir, newPath), pathAt(dir, linkTargets.get(path) ?? path)];
      // A target that has no name of its own yet is not shown.
      report(
        isStaged(target)
          ? { change: "create", path: link }
          : { change: "link", path: link, target },
      );
    },
    symlinkat(target, dir, path) {
      kernel.symlinkat(target, dir, path);
      reportCreation({ change: "symlink", path: pathAt(dir, path), target });
    },
  };
}
