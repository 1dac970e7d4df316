// The calls on modes, owners, times and attributes.
import { AT_SYMLINK_NOFOLLOW, S_IFMT, S_ISGID, W_OK } from "../../kernel/constants.js";
import { errno } from "../../kernel/errno.js";
import type { Stat, SystemCalls, Timestamp } from "../../kernel/kernel.js";
import { type Inode, isSymlink } from "./inodes.js";
import type { World } from "./overlay-state.js";

type MetadataCalls = Pick<
  SystemCalls,
  | "fstat"
  | "fstatat"
  | "fstatfs"
  | "faccessat"
  | "fchmod"
  | "fchmodat"
  | "fchown"
  | "fchownat"
  | "futimens"
  | "utimensat"
  | "listxattr"
  | "getxattr"
  | "setxattr"
>;

export function metadataCalls(world: World): MetadataCalls {
  const { kernel, inodes, rights } = world;
  const named = (dir: number, path: string, flags: number): Inode =>
    world.resolve(dir, path, !(flags & AT_SYMLINK_NOFOLLOW));
  const opened = (fd: number): Inode => world.handle(fd).inode;
  const describe = ({ stat, content }: Inode): Stat => ({
    ...stat,
    blocks: content?.blocks ?? stat.blocks,
  });

  function changed(inode: Inode): Stat {
    inodes.keep(inode).stat.ctimeNs = inodes.now();
    return inode.stat;
  }

  function chmod(inode: Inode, mode: number): void {
    if (isSymlink(inode)) throw errno("ENOTSUP");
    rights.demandOwner(inode);
    const stat = changed(inode);
    stat.mode =
      (stat.mode & S_IFMT) | (mode & 0o7777 & ~(rights.isInGroup(stat.gid) ? 0 : S_ISGID));
    inode.hasOwnRights = true;
  }

  function chown(inode: Inode, newUid: number, newGid: number): void {
    const { stat } = inode;
    const [uid, gid] = [newUid | 0, newGid | 0].map((id) => (id === -1 ? undefined : id >>> 0));
    rights.demandChangeable(inode);
    if ((uid ?? gid) !== undefined) rights.demandOwner(inode);
    if (
      (!rights.isRoot && (uid ?? stat.uid) !== stat.uid) ||
      (gid !== undefined && gid !== stat.gid && !rights.isInGroup(gid))
    )
      throw errno("EPERM");
    rights.dropPrivileges(inode);
    Object.assign(changed(inode), { uid: uid ?? stat.uid, gid: gid ?? stat.gid });
    inode.hasOwnRights = true;
  }

  function setTimes(inode: Inode, atime: Timestamp, mtime: Timestamp): void {
    if (atime === "now" && mtime === "now" && !rights.owns(inode)) rights.demand(inode, W_OK);
    else rights.demandOwner(inode);
    const stat = changed(inode);
    const value = (time: Timestamp, old: bigint): bigint => {
      if (typeof time !== "bigint") return time ? stat.ctimeNs : old;
      return kernel.can.setNanoseconds ? time : time - (time % 1000n);
    };
    [stat.atimeNs, stat.mtimeNs] = [value(atime, stat.atimeNs), value(mtime, stat.mtimeNs)];
  }

  function subject(dir: number, path: string | null): Inode {
    world.require("xattr");
    return path === null ? opened(dir) : world.resolve(dir, path, false);
  }

  function attributesOf({ attributes, real }: Inode): Map<string, Uint8Array> {
    if (attributes || !real) return attributes ?? new Map();
    return new Map(
      kernel
        .listxattr(real.dir, real.path)
        .map((name) => [name, kernel.getxattr(real.dir, real.path, name)]),
    );
  }

  return {
    fstat: (fd) =>
      world.isForeign(fd) ? kernel.fstat(fd) : describe(world.handle(fd, true).inode),
    fstatat: (dir, path, flags) => describe(named(dir, path, flags)),
    fstatfs(fd) {
      let inode = opened(fd);
      while (!inode.real && inode.parent) inode = inode.parent;
      const { total, free, available } = kernel.fstatfs(world.files.reader(inode.real!));
      let gain = world.freed.get(inode.stat.dev) ?? 0;
      for (const { stat, content } of world.rewritten) {
        if (stat.dev !== inode.stat.dev) continue;
        gain += (stat.blocks - (stat.nlink > 0 ? content!.blocks : 0)) * 512;
      }
      return { total, free: free + gain, available: available + gain };
    },
    faccessat: (dir, path, mode) => rights.demand(named(dir, path, 0), mode),
    fchmod: (fd, mode) => chmod(opened(fd), mode),
    fchmodat: (dir, path, mode, flags) => chmod(named(dir, path, flags), mode),
    fchown: (fd, uid, gid) => chown(opened(fd), uid, gid),
    fchownat: (dir, path, uid, gid, flags) => chown(named(dir, path, flags), uid, gid),
    futimens(fd, atime, mtime) {
      if (atime !== null || mtime !== null) setTimes(opened(fd), atime, mtime);
    },
    utimensat(dir, path, atime, mtime, flags) {
      if (atime !== null || mtime !== null || path.includes("\0"))
        setTimes(named(dir, path, flags), atime, mtime);
    },
    listxattr: (dir, path) => [...attributesOf(subject(dir, path)).keys()],
    getxattr(dir, path, name) {
      const value = attributesOf(subject(dir, path)).get(name);
      if (!value) throw errno("ENODATA");
      return value;
    },
    setxattr(dir, path, name, value) {
      const inode = inodes.keep(subject(dir, path));
      if (name.startsWith("user.")) rights.demand(inode, W_OK);
      else rights.demandOwner(inode);
      inode.attributes = attributesOf(inode);
      if (value) inode.attributes.set(name, Buffer.from(value));
      else inode.attributes.delete(name);
    },
  };
}
