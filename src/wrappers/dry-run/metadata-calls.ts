// The dry-run overlay's system calls for modes, owners, times and extended attributes.
import { AT_SYMLINK_NOFOLLOW, S_IFMT, S_ISGID, W_OK } from "../../kernel/constants.js";
import { errno } from "../../kernel/errno.js";
import type { Stat, SystemCalls, Timestamp } from "../../kernel/kernel.js";
import { storedMode } from "../../kernel/stored-mode.js";
import { IS_WINDOWS } from "../../base/paths.js";
import { type Inode, isSymlink } from "./inodes.js";
import type { OverlayState } from "./overlay-state.js";

type MetadataCalls = Pick<
  SystemCalls,
  | "fstat"
  | "fstatat"
  | "fstatfs"
  | "isPinned"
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

export function metadataCalls(overlay: OverlayState): MetadataCalls {
  const { kernel, inodes, permissions } = overlay;
  const named = (dir: number, path: string, flags: number): Inode =>
    overlay.resolve(dir, path, !(flags & AT_SYMLINK_NOFOLLOW));
  const opened = (fd: number): Inode => overlay.handle(fd).inode;
  const describe = ({ stat, content }: Inode): Stat => ({
    ...stat,
    blocks: content?.blocks ?? stat.blocks,
  });

  function updateCtime(inode: Inode): Stat {
    inodes.keep(inode).stat.ctimeNs = inodes.now();
    return inode.stat;
  }

  function chmod(inode: Inode, mode: number): void {
    if (isSymlink(inode)) throw errno("ENOTSUP");
    permissions.checkOwner(inode);
    const stat = updateCtime(inode);
    const granted = mode & 0o7777 & ~(permissions.isInGroup(stat.gid) ? 0 : S_ISGID);
    stat.mode = storedMode((stat.mode & S_IFMT) | granted);
    inode.hasChangedPermissions = true;
  }

  function chown(inode: Inode, newUid: number, newGid: number): void {
    const { stat } = inode;
    const [uid, gid] = [newUid | 0, newGid | 0].map((id) => (id === -1 ? undefined : id >>> 0));
    permissions.checkChangeable(inode);
    if (IS_WINDOWS && (uid || gid)) throw errno("ENOTSUP");
    if ((uid ?? gid) !== undefined) permissions.checkOwner(inode);
    if (
      (!permissions.isRoot && (uid ?? stat.uid) !== stat.uid) ||
      (gid !== undefined && gid !== stat.gid && !permissions.isInGroup(gid))
    )
      throw errno("EPERM");
    permissions.dropPrivileges(inode);
    Object.assign(updateCtime(inode), { uid: uid ?? stat.uid, gid: gid ?? stat.gid });
    inode.hasChangedPermissions = true;
  }

  function setTimes(inode: Inode, atime: Timestamp, mtime: Timestamp): void {
    if (atime === "now" && mtime === "now" && !permissions.owns(inode))
      permissions.checkAccess(inode, W_OK);
    else permissions.checkOwner(inode);
    const stat = updateCtime(inode);
    const value = (time: Timestamp, old: bigint): bigint => {
      if (typeof time !== "bigint") return time ? stat.ctimeNs : old;
      return kernel.can.setNanoseconds ? time : time - (time % 1000n);
    };
    [stat.atimeNs, stat.mtimeNs] = [value(atime, stat.atimeNs), value(mtime, stat.mtimeNs)];
  }

  function xattrInode(dir: number, path: string | null): Inode {
    overlay.require("xattr");
    return path === null ? opened(dir) : overlay.resolve(dir, path, false);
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
      overlay.isRealDescriptor(fd) ? kernel.fstat(fd) : describe(overlay.handle(fd, true).inode),
    fstatat: (dir, path, flags) => describe(named(dir, path, flags)),
    fstatfs(fd) {
      let { inode } = overlay.handle(fd, true);
      while (!inode.real && inode.parent) inode = inode.parent;
      const info = overlay.files.describeFilesystem(inode.real!);
      let gain = overlay.freed.get(inode.stat.dev) ?? 0;
      for (const { stat, content } of overlay.rewritten) {
        if (stat.dev !== inode.stat.dev) continue;
        gain += (stat.blocks - (stat.nlink > 0 ? content!.blocks : 0)) * 512;
      }
      return { ...info, free: info.free + gain, available: info.available + gain };
    },
    isPinned(dir, name) {
      const { real } = named(dir, name, AT_SYMLINK_NOFOLLOW);
      return real !== undefined && kernel.isPinned(real.dir, real.path);
    },
    faccessat: (dir, path, mode) => permissions.checkAccess(named(dir, path, 0), mode),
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
    listxattr: (dir, path) => [...attributesOf(xattrInode(dir, path)).keys()],
    getxattr(dir, path, name) {
      const value = attributesOf(xattrInode(dir, path)).get(name);
      if (!value) throw errno("ENODATA");
      return value;
    },
    setxattr(dir, path, name, value) {
      const inode = inodes.keep(xattrInode(dir, path));
      if (name.startsWith("user.")) permissions.checkAccess(inode, W_OK);
      else permissions.checkOwner(inode);
      inode.attributes = attributesOf(inode);
      if (value) inode.attributes.set(name, Buffer.from(value));
      else inode.attributes.delete(name);
    },
  };
}
