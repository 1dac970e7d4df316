// The dry-run overlay's system calls that change directory entries. Each makes its checks in
// Linux's order, so that it reports the same error when several would fail.
import {
  AT_REMOVEDIR,
  RENAME_NOREPLACE,
  S_IFBLK,
  S_IFCHR,
  S_IFDIR,
  S_IFLNK,
  S_IFMT,
  W_OK,
} from "../../kernel/constants.js";
import { errno, tolerating } from "../../kernel/errno.js";
import { isSameFile, type SystemCalls } from "../../kernel/kernel.js";
import { encode } from "../../base/utf8.js";
import {
  checkPath,
  type Inode,
  isDirectory,
  isPlainName,
  isSymlink,
  type PathEnd,
} from "./inodes.js";
import type { OverlayState } from "./overlay-state.js";

type NameCalls = Pick<
  SystemCalls,
  "mkdirat" | "mknodat" | "symlinkat" | "linkat" | "unlinkat" | "renameat" | "readlinkat"
>;

/** Each btrfs subvolume has a device number of its own. Only a whole subvolume can leave one. */
function crossesSubvolumes(from: Inode, to: Inode, moved: Inode): boolean {
  return from.stat.dev !== to.stat.dev && moved.stat.dev === from.stat.dev;
}

export function nameCalls(overlay: OverlayState): NameCalls {
  const { inodes, permissions } = overlay;

  /** Resolves the path of an entry that is about to be created. Throws if it exists already. */
  function resolveNew(dir: number, path: string, mayHaveSlash = false): PathEnd {
    const end = overlay.resolveParent(dir, path);
    if (inodes.find(end)) throw errno("EEXIST");
    if ((end.slash && !mayHaveSlash) || end.dir.stat.nlink === 0) throw errno("ENOENT");
    return end;
  }

  function create(end: PathEnd, mode: number): Inode {
    permissions.checkCreation(end.dir);
    const inode = inodes.make(end.dir, mode);
    inodes.set(end, inode);
    return inode;
  }

  function existing(end: PathEnd): Inode {
    const inode = inodes.find(end);
    if (!inode) throw errno("ENOENT");
    return inode;
  }

  function refuseMountPoint({ dir }: PathEnd, inode: Inode): void {
    if (
      inode.stat.mountId !== dir.stat.mountId &&
      (isDirectory(inode) || overlay.kernel.can.tellMountsApart)
    )
      throw errno("EBUSY");
  }

  /**
   * Checks that the entry may be removed, and that it is a directory exactly if one is expected.
   */
  function checkRemoval(end: PathEnd, removed: Inode, expectsDirectory: boolean): void {
    permissions.checkRemoval(end.dir, removed);
    if (isDirectory(removed) !== expectsDirectory)
      throw errno(expectsDirectory ? "ENOTDIR" : "EISDIR");
  }

  function unlink(end: PathEnd, removed: Inode, replacement: Inode | null): void {
    refuseMountPoint(end, removed);
    // An unreadable directory is assumed not to be empty.
    if (isDirectory(removed) && tolerating(["EACCES"], () => inodes.list(removed))?.length !== 0)
      throw errno("ENOTEMPTY");
    if (removed.stat.nlink > 1) inodes.keep(removed);
    removed.stat.nlink = isDirectory(removed) ? 0 : removed.stat.nlink - 1;
    const { dev, nlink, blocks } = removed.stat;
    if (nlink === 0 && removed.real && !removed.content)
      overlay.freed.set(dev, (overlay.freed.get(dev) ?? 0) + blocks * 512);
    inodes.set(end, replacement, removed);
  }

  function isWithin(start: Inode, ancestor: Inode): boolean {
    for (let dir: Inode | undefined = start; dir && isDirectory(ancestor);) {
      if (dir === ancestor) return true;
      const up: Inode | undefined = tolerating(["EACCES"], () =>
        inodes.find({ dir: dir!, name: ".." }),
      );
      dir = up === dir ? undefined : up;
    }
    return false;
  }

  return {
    mkdirat(dir, path, mode) {
      create(resolveNew(dir, path, true), S_IFDIR | (mode & 0o1777 & ~overlay.umask));
    },
    mknodat(dir, path, mode, rdev) {
      overlay.require("mknod");
      const end = resolveNew(dir, path);
      permissions.checkCreation(end.dir);
      if ([S_IFCHR, S_IFBLK].includes(mode & S_IFMT) && !permissions.isRoot) throw errno("EPERM");
      create(end, mode & ~overlay.umask).stat.rdev = rdev;
    },
    symlinkat(target, dir, path) {
      if (path.includes("\0")) throw errno("EINVAL");
      checkPath(target);
      const link = create(resolveNew(dir, path), S_IFLNK | 0o777);
      link.target = target;
      link.stat.size = encode(target).length;
    },
    readlinkat(dir, path) {
      const inode = overlay.resolve(dir, path, false);
      if (!isSymlink(inode)) throw errno("EINVAL");
      return inodes.targetOf(inode);
    },
    linkat(dir, path, newDir, newPath) {
      if (newPath.includes("\0")) throw errno("EINVAL");
      const inode = overlay.resolve(dir, path, false);
      const end = resolveNew(newDir, newPath);
      if (inode.stat.mountId !== end.dir.stat.mountId) throw errno("EXDEV");
      if (crossesSubvolumes(overlay.resolveParent(dir, path).dir, end.dir, inode))
        throw errno("EXDEV");
      permissions.checkLinking(inode);
      permissions.checkCreation(end.dir);
      if (isDirectory(inode)) throw errno("EPERM");
      inodes.keep(inode).stat.nlink++;
      inodes.set(end, inode);
    },
    unlinkat(dir, path, flags) {
      const end = overlay.resolveParent(dir, path);
      const ofDirectory = (flags & AT_REMOVEDIR) !== 0;
      if (!isPlainName(end)) {
        if (!ofDirectory) throw errno("EISDIR");
        if (end.name === ".") throw errno("EINVAL");
        throw errno(end.name === ".." ? "ENOTEMPTY" : "EBUSY");
      }
      const removed = existing(end);
      if (end.slash && !ofDirectory) throw errno(isDirectory(removed) ? "EISDIR" : "ENOTDIR");
      checkRemoval(end, removed, ofDirectory);
      unlink(end, removed, null);
    },
    renameat(dir, path, newDir, newPath, flags) {
      if (newPath.includes("\0")) throw errno("EINVAL");
      const [from, to] = [overlay.resolveParent(dir, path), overlay.resolveParent(newDir, newPath)];
      const mayReplace = !(flags & RENAME_NOREPLACE);
      if (from.dir.stat.mountId !== to.dir.stat.mountId) throw errno("EXDEV");
      if (!isPlainName(from) || !isPlainName(to))
        throw errno(isPlainName(from) && !mayReplace ? "EEXIST" : "EBUSY");
      const [inode, old] = [inodes.keep(existing(from)), inodes.find(to)];
      if (crossesSubvolumes(from.dir, to.dir, inode)) throw errno("EXDEV");
      const isDir = isDirectory(inode);
      if (old && !mayReplace) throw errno("EEXIST");
      if (!isDir && (from.slash || to.slash)) throw errno("ENOTDIR");
      if (from.dir !== to.dir && isWithin(to.dir, inode)) throw errno("EINVAL");
      if (old && from.dir !== to.dir && isWithin(from.dir, old)) throw errno("ENOTEMPTY");
      const isRespelling =
        from.dir === to.dir &&
        from.name !== to.name &&
        inodes.knownName(from) === inodes.knownName(to);
      if (old && !isRespelling && isSameFile(old.stat, inode.stat)) return;
      checkRemoval(from, inode, isDir);
      if (isRespelling) return inodes.set(to, inode, inode);
      if (old) checkRemoval(to, old, isDir);
      else permissions.checkCreation(to.dir);
      if (isDir && from.dir !== to.dir) permissions.checkAccess(inode, W_OK);
      refuseMountPoint(from, inode);
      if (old) unlink(to, old, inode);
      else inodes.set(to, inode);
      inodes.set(from, null, inode);
    },
  };
}
