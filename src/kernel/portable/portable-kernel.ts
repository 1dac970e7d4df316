import nodeFs from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import {
  AT_FDCWD,
  AT_REMOVEDIR,
  AT_SYMLINK_NOFOLLOW,
  O_APPEND,
  O_DIRECTORY,
  O_NOFOLLOW,
  O_PATH,
  O_RDWR,
  POLLIN,
  RENAME_NOREPLACE,
  S_IFBLK,
  S_IFDIR,
  S_IFLNK,
  S_IFREG,
  SEEK_CUR,
  SEEK_END,
  SEEK_SET,
} from "../constants.js";
import { IS_WINDOWS } from "../../base/paths.js";
import { errno, hasCode, tolerating, unsupported } from "../errno.js";
import { intercept } from "../intercept.js";
import { type Capabilities, isSameFile, type Kernel, type Stat, typeOf } from "../kernel.js";
import { Descriptors } from "./descriptors.js";
import {
  fromNodeDirent,
  fromNodeError,
  fromNodeStats,
  toNodePath,
  toNodeTimes,
} from "./node-values.js";
import { refuseInWorker } from "../refuse-in-worker.js";
import { PortablePipes } from "./portable-pipes.js";
import { followingWindowsRules } from "./windows-rules.js";
import { sleep } from "../../base/sleep.js";
import { decode } from "../../base/utf8.js";

/** The most bytes to ask Node to read or write in one call. It rejects much larger lengths. */
const MAX_BYTES = 2 ** 30;

const CAPABILITIES: Capabilities = {
  lock: false,
  poll: false,
  dup: false,
  xattr: false,
  syncfs: false,
  mknod: false,
  copyFileRange: false,
  seekData: false,
  setNanoseconds: false,
  checkEffectiveUser: false,
  tellMountsApart: false,
};

/**
 * The back end built on Node's `fs`. Calls that Node cannot make fail with ENOTSUP. Tests pass an
 * `fs` that enforces Windows' rules.
 */
export function portableKernel(
  fs: typeof nodeFs = nodeFs,
  isWindows: boolean = IS_WINDOWS,
): Kernel {
  const descriptors = new Descriptors();
  const pipes = new PortablePipes(fs);

  const at = (dir: number, path: string): string | Buffer =>
    toNodePath(descriptors.locate(dir, path));
  const realpath = (path: string): string =>
    decode(fs.realpathSync.native(toNodePath(path), "buffer"));

  function fstatat(dir: number, path: string, flags: number): Stat {
    const stat = flags & AT_SYMLINK_NOFOLLOW ? fs.lstatSync : fs.statSync;
    return fromNodeStats(stat(at(dir, path), { bigint: true }));
  }

  function fstat(fd: number): Stat {
    if (!descriptors.isVirtual(fd)) return fromNodeStats(fs.fstatSync(fd, { bigint: true }));
    // A virtual descriptor holds no file open, so its path may lead to another by now.
    const path = descriptors.pathOf(fd);
    const { opened } = descriptors.get(fd)!;
    const now = tolerating(["ENOENT"], () => fstatat(AT_FDCWD, path, AT_SYMLINK_NOFOLLOW));
    return now && isSameFile(now, opened) ? now : { ...opened, nlink: 0 };
  }

  function blocking(call: () => number): number {
    for (;;) {
      try {
        return call();
      } catch (error) {
        if (hasCode(error, "EOF")) return 0;
        if (!hasCode(error, "EAGAIN", "EINTR")) throw error;
        sleep(1);
      }
    }
  }

  const readAt = (fd: number, buffer: Uint8Array, offset: number | null): number =>
    blocking(() => fs.readSync(fd, buffer, 0, Math.min(buffer.length, MAX_BYTES), offset));
  const writeAt = (fd: number, data: Uint8Array, offset: number | null): number =>
    blocking(() => fs.writeSync(fd, data, 0, Math.min(data.length, MAX_BYTES), offset));

  const kernel: Kernel = {
    can: CAPABILITIES,
    direct: false,
    pipes,
    openat(dir, path, flags, mode) {
      const fd = flags & O_PATH ? null : fs.openSync(at(dir, path), flags, mode);
      const statFlags = flags & O_NOFOLLOW ? AT_SYMLINK_NOFOLLOW : 0;
      const opened = fd === null ? fstatat(dir, path, statFlags) : fstat(fd);
      const type = typeOf(opened);
      if (fd === null && flags & O_DIRECTORY && type !== S_IFDIR) throw errno("ENOTDIR");
      const located = descriptors.locate(dir, path);
      return descriptors.add(fd, {
        path: type === S_IFDIR ? realpath(located) : resolve(located),
        flags,
        opened,
        offset: type === S_IFREG || type === S_IFDIR || type === S_IFBLK ? 0 : null,
      });
    },
    close(fd) {
      descriptors.delete(fd);
      if (!pipes.release(fd) && !descriptors.isVirtual(fd)) fs.closeSync(fd);
    },
    read(fd, buffer) {
      const early = pipes.read(fd, buffer);
      if (early !== undefined) return early;
      const open = descriptors.get(fd);
      const count = readAt(fd, buffer, open?.offset ?? null);
      if (open && open.offset !== null) open.offset += count;
      return count;
    },
    write(fd, data) {
      const open = descriptors.get(fd);
      if (!open || open.offset === null) return writeAt(fd, data, null);
      const appends = (open.flags & O_APPEND) !== 0;
      const count = writeAt(fd, data, appends ? null : open.offset);
      open.offset = appends && count > 0 ? fstat(fd).size : open.offset + count;
      return count;
    },
    pread: readAt,
    pwrite: writeAt,
    lseek(fd, offset, whence) {
      const open = descriptors.get(fd);
      if (!open || open.offset === null) {
        throw errno(typeOf(fstat(fd)) === S_IFREG ? "ENOTSUP" : "ESPIPE");
      }
      let target = offset;
      if (whence === SEEK_CUR) target += open.offset;
      else if (whence === SEEK_END) target += fstat(fd).size;
      else if (whence !== SEEK_SET) throw errno("EINVAL");
      if (target < 0) throw errno("EINVAL");
      if (target === 0 && whence === SEEK_SET) delete open.entries;
      open.offset = target;
      return target;
    },
    copyFileRange: unsupported,
    ftruncate(fd, size) {
      if (size < 0) throw errno("EINVAL");
      fs.ftruncateSync(fd, size);
    },
    fsync: fs.fsyncSync,
    syncfs: unsupported,
    flock: unsupported,
    lockByte: unsupported,
    isByteLocked: unsupported,
    poll(fd, events, ms) {
      if (fd !== 0 || events !== POLLIN || pipes.isReadable(fd)) return true;
      sleep(Math.min(ms, 1));
      return false;
    },
    getFlags: (fd) => descriptors.get(fd)?.flags ?? O_RDWR,
    pipe: unsupported,
    dup: unsupported,
    cachestat: unsupported,
    getdents(fd) {
      const open = descriptors.get(fd) ?? unsupported();
      const stat = fstat(fd);
      if (typeOf(stat) !== S_IFDIR) throw errno("ENOTDIR");
      if (stat.nlink === 0) throw errno("ENOENT");
      open.entries ??= fs
        .readdirSync(toNodePath(open.path), { withFileTypes: true, encoding: "buffer" })
        .map(fromNodeDirent);
      return open.entries.splice(0);
    },
    fstat,
    fstatat,
    fstatfs(fd) {
      const { type, bsize, blocks, bfree, bavail } = fs.statfsSync(
        toNodePath(descriptors.pathOf(fd)),
      );
      const space = { total: blocks * bsize, free: bfree * bsize, available: bavail * bsize };
      return { ...space, type: process.platform === "linux" ? type >>> 0 : 0, id: "", mount: "" };
    },
    isPinned: () => false,
    faccessat: (dir, path, mode) => fs.accessSync(at(dir, path), mode),
    fchmod: fs.fchmodSync,
    fchmodat(dir, path, mode, flags) {
      if (flags && typeOf(fstatat(dir, path, flags)) === S_IFLNK) unsupported();
      fs.chmodSync(at(dir, path), mode);
    },
    fchown: fs.fchownSync,
    fchownat: (dir, path, uid, gid, flags) =>
      (flags ? fs.lchownSync : fs.chownSync)(at(dir, path), uid, gid),
    futimens: (fd, atime, mtime) =>
      fs.futimesSync(fd, ...toNodeTimes(atime, mtime, () => fstat(fd))),
    utimensat(dir, path, atime, mtime, flags) {
      if (atime === null && mtime === null) return;
      const times = toNodeTimes(atime, mtime, () => fstatat(dir, path, flags));
      (flags ? fs.lutimesSync : fs.utimesSync)(at(dir, path), ...times);
    },
    listxattr: unsupported,
    getxattr: unsupported,
    setxattr: unsupported,
    mkdirat: (dir, path, mode) => fs.mkdirSync(at(dir, path), mode),
    mknodat: unsupported,
    unlinkat: (dir, path, flags) =>
      (flags & AT_REMOVEDIR ? fs.rmdirSync : fs.unlinkSync)(at(dir, path)),
    renameat(dir, path, newDir, newPath, flags) {
      if (flags & RENAME_NOREPLACE) throw errno("EINVAL");
      const [from, to] = [descriptors.locate(dir, path), descriptors.locate(newDir, newPath)];
      const canonical = (name: string): string | undefined =>
        tolerating(["ENOENT", "EACCES", "ENOTDIR", "ELOOP", "ENAMETOOLONG"], () =>
          join(realpath(dirname(name)), basename(name)),
        );
      const [before, after] = [canonical(from), canonical(to)];
      fs.renameSync(toNodePath(from), toNodePath(to));
      if (before && after) descriptors.moved(before, after);
    },
    linkat: (dir, path, newDir, newPath) => fs.linkSync(at(dir, path), at(newDir, newPath)),
    symlinkat: (target, dir, path) => fs.symlinkSync(at(AT_FDCWD, target), at(dir, path)),
    readlinkat: (dir, path) => decode(fs.readlinkSync(at(dir, path), "buffer")),
    chdir(path) {
      refuseInWorker();
      process.chdir(descriptors.locate(AT_FDCWD, path));
    },
    fchdir(fd) {
      refuseInWorker();
      if (typeOf(fstat(fd)) !== S_IFDIR) throw errno("ENOTDIR");
      process.chdir(descriptors.pathOf(fd));
    },
    getcwd: () => realpath("."),
  };

  const plain = intercept(kernel, (_name, args, call) => {
    try {
      return call(...args);
    } catch (error) {
      throw fromNodeError(error);
    }
  });
  return isWindows ? followingWindowsRules(plain, descriptors) : plain;
}
