// The calls that change directories. Each makes its checks in Linux's order, so that where several
// would fail, the error is the same.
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
  type Place,
} from "./inodes.js";
import type { World } from "./overlay-state.js";

type NameCalls = Pick<
  SystemCalls,
  "mkdirat" | "mknodat" | "symlinkat" | "linkat" | "unlinkat" | "renameat" | "readlinkat"
>;

export function nameCalls(world: World): NameCalls {
  const { inodes, rights } = world;

  /** The place for a new name. */
  function vacant(dir: number, path: string, mayHaveSlash = false): Place {
    const place = world.place(dir, path);
    if (inodes.find(place)) throw errno("EEXIST");
    if ((place.slash && !mayHaveSlash) || place.dir.stat.nlink === 0) throw errno("ENOENT");
    return place;
  }

  function create(place: Place, mode: number): Inode {
    rights.demandCreation(place.dir);
    const inode = inodes.make(place.dir, mode);
    inodes.set(place, inode);
    return inode;
  }

  function existing(place: Place): Inode {
    const inode = inodes.find(place);
    if (!inode) throw errno("ENOENT");
    return inode;
  }

  function refuseMountPoint({ dir }: Place, inode: Inode): void {
    if (
      inode.stat.mountId !== dir.stat.mountId &&
      (isDirectory(inode) || world.kernel.can.tellMountsApart)
    )
      throw errno("EBUSY");
  }

  /** The checks on what is to lose its name, to a call that expects a directory or does not. */
  function checkRemoval(place: Place, victim: Inode, expectsDirectory: boolean): void {
    rights.demandRemoval(place.dir, victim);
    if (isDirectory(victim) !== expectsDirectory)
      throw errno(expectsDirectory ? "ENOTDIR" : "EISDIR");
  }

  function drop(place: Place, victim: Inode, successor: Inode | null): void {
    refuseMountPoint(place, victim);
    // One that may not be read is taken to hold something.
    if (isDirectory(victim) && tolerating(["EACCES"], () => inodes.list(victim))?.length !== 0)
      throw errno("ENOTEMPTY");
    if (victim.stat.nlink > 1) inodes.keep(victim);
    victim.stat.nlink = isDirectory(victim) ? 0 : victim.stat.nlink - 1;
    const { dev, nlink, blocks } = victim.stat;
    if (nlink === 0 && victim.real && !victim.content)
      world.freed.set(dev, (world.freed.get(dev) ?? 0) + blocks * 512);
    inodes.set(place, successor, victim);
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
    mkdirat: (dir, path, mode) =>
      void create(vacant(dir, path, true), S_IFDIR | (mode & 0o1777 & ~world.umask)),
    mknodat(dir, path, mode, rdev) {
      world.require("mknod");
      const place = vacant(dir, path);
      rights.demandCreation(place.dir);
      if ([S_IFCHR, S_IFBLK].includes(mode & S_IFMT) && !rights.isRoot) throw errno("EPERM");
      create(place, mode & ~world.umask).stat.rdev = rdev;
    },
    symlinkat(target, dir, path) {
      if (path.includes("\0")) throw errno("EINVAL");
      checkPath(target);
      const link = create(vacant(dir, path), S_IFLNK | 0o777);
      link.target = target;
      link.stat.size = encode(target).length;
    },
    readlinkat(dir, path) {
      const inode = world.resolve(dir, path, false);
      if (!isSymlink(inode)) throw errno("EINVAL");
      return inodes.targetOf(inode);
    },
    linkat(dir, path, newDir, newPath) {
      if (newPath.includes("\0")) throw errno("EINVAL");
      const inode = world.resolve(dir, path, false);
      const place = vacant(newDir, newPath);
      if (inode.stat.mountId !== place.dir.stat.mountId) throw errno("EXDEV");
      rights.demandLinking(inode);
      rights.demandCreation(place.dir);
      if (isDirectory(inode)) throw errno("EPERM");
      inodes.keep(inode).stat.nlink++;
      inodes.set(place, inode);
    },
    unlinkat(dir, path, flags) {
      const place = world.place(dir, path);
      const ofDirectory = (flags & AT_REMOVEDIR) !== 0;
      if (!isPlainName(place))
        throw errno(
          !ofDirectory
            ? "EISDIR"
            : place.name === "."
              ? "EINVAL"
              : place.name
                ? "ENOTEMPTY"
                : "EBUSY",
        );
      const victim = existing(place);
      if (place.slash && !ofDirectory) throw errno(isDirectory(victim) ? "EISDIR" : "ENOTDIR");
      checkRemoval(place, victim, ofDirectory);
      drop(place, victim, null);
    },
    renameat(dir, path, newDir, newPath, flags) {
      if (newPath.includes("\0")) throw errno("EINVAL");
      const [from, to] = [world.place(dir, path), world.place(newDir, newPath)];
      const mayReplace = !(flags & RENAME_NOREPLACE);
      if (from.dir.stat.mountId !== to.dir.stat.mountId) throw errno("EXDEV");
      if (!isPlainName(from) || !isPlainName(to))
        throw errno(isPlainName(from) && !mayReplace ? "EEXIST" : "EBUSY");
      const [inode, old] = [inodes.keep(existing(from)), inodes.find(to)];
      const isDir = isDirectory(inode);
      if (old && !mayReplace) throw errno("EEXIST");
      if (!isDir && (from.slash || to.slash)) throw errno("ENOTDIR");
      if (from.dir !== to.dir && isWithin(to.dir, inode)) throw errno("EINVAL");
      if (old && from.dir !== to.dir && isWithin(from.dir, old)) throw errno("ENOTEMPTY");
      if (old && isSameFile(old.stat, inode.stat)) return;
      checkRemoval(from, inode, isDir);
      if (old) checkRemoval(to, old, isDir);
      else rights.demandCreation(to.dir);
      if (isDir && from.dir !== to.dir) rights.demand(inode, W_OK);
      refuseMountPoint(from, inode);
      if (old) drop(to, old, inode);
      else inodes.set(to, inode);
      inodes.set(from, null, inode);
    },
  };
}
