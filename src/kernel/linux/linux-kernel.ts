import { isAbs } from "../../base/paths.js";
import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, O_CREATE, POLLIN, POLLOUT } from "../constants.js";
import { hasCode } from "../errno.js";
import type { Capabilities, Kernel, Stat } from "../kernel.js";
import { refuseInWorker } from "../refuse-in-worker.js";
import { pipePoller } from "./pipe-poller.js";
import { type CFunction, cString, loadLibc } from "./libc.js";
import {
  byteLock,
  parseDirents,
  parseIsPinned,
  parseStatfs,
  parseStatx,
  parseUniqueMountId,
  statfsBuffer,
  STATX_MASK,
  STATX_MNT_ID_UNIQUE,
  statxBuffer,
  timespecs,
} from "./structs.js";
import { isUnsupported, tryOptional } from "../optional-calls.js";
import { decode } from "../../base/utf8.js";

const O_CLOEXEC = 0o2000000;
/** O_CREAT, and the bit of O_TMPFILE that is not O_DIRECTORY. */
const NEEDS_MODE = O_CREATE | 0o20000000;
const AT_EACCESS = 0x200;
const AT_NO_AUTOMOUNT = 0x800;
const AT_EMPTY_PATH = 0x1000;
const F_DUPFD_CLOEXEC = 1030;
const F_GETFL = 3;
const [F_OFD_GETLK, F_OFD_SETLK] = [36, 37];
const [F_RDLCK, F_WRLCK, F_UNLCK] = [0, 1, 2];
const RWF_NOWAIT = 8;

const CAPABILITIES: Capabilities = {
  lock: true,
  poll: true,
  dup: true,
  xattr: true,
  syncfs: true,
  mknod: true,
  copyFileRange: true,
  seekData: true,
  setNanoseconds: true,
  checkEffectiveUser: true,
  tellMountsApart: true,
};

/** The back end that makes Linux system calls directly. Throws if they are not available. */
export function linuxKernel(arch: "x64" | "arm64"): Kernel {
  const { bind, bindRecent, bindSyscall, bindWait, close } = loadLibc(arch);
  const c = {
    openat: bind("openat", "isi."),
    read: bind("read", "ipl", "long"),
    write: bind("write", "ipl", "long"),
    pread: bind("pread", "ipll", "long"),
    pwrite: bind("pwrite", "ipll", "long"),
    pwritev2: bindSyscall("pwritev2", "lvllll"),
    lseek: bind("lseek", "ili", "long"),
    copyFileRange: bindRecent("copy_file_range", "ipipli", "long"),
    ftruncate: bind("ftruncate", "il"),
    fsync: bind("fsync", "i"),
    syncfs: bind("syncfs", "i"),
    flock: bind("flock", "ii"),
    poll: bindWait("poll", "pli"),
    fcntl: bind("fcntl", "ii."),
    pipe2: bind("pipe2", "pi"),
    getdents: bindRecent("getdents64", "ipl", "long"),
    statx: bindRecent("statx", "isiip"),
    fstatfs: bindSyscall("fstatfs", "lp"),
    fcntlLock: bindSyscall("fcntl", "llp"),
    faccessat2: bind("faccessat", "isii"),
    faccessat: bindSyscall("faccessat", "lsl"),
    fchmod: bind("fchmod", "ii"),
    fchmodat: bind("fchmodat", "isii"),
    fchmodat2: bindSyscall("fchmodat2", "lsll"),
    fchown: bind("fchown", "iii"),
    fchownat: bind("fchownat", "isiii"),
    futimens: bind("futimens", "ip"),
    utimensat: bind("utimensat", "ispi"),
    mkdirat: bind("mkdirat", "isi"),
    fcntlNumber: bindSyscall("fcntl", "iii"),
    cachestat: bindSyscall("cachestat", "ippi"),
    mknodat: bindSyscall("mknodat", "lsll"),
    unlinkat: bind("unlinkat", "isi"),
    renameat: bind("renameat", "isis"),
    renameat2: bindRecent("renameat2", "isisi"),
    linkat: bind("linkat", "isisi"),
    symlinkat: bind("symlinkat", "sis"),
    readlinkat: bind("readlinkat", "ispl", "long"),
    chdir: bind("chdir", "s"),
    fchdir: bind("fchdir", "i"),
    getcwd: bindSyscall("getcwd", "pl"),
  };
  // Large enough for the biggest xattr value, xattr list or symlink target that Linux allows.
  const scratch = Buffer.allocUnsafeSlow(65536);

  function statx(dir: number, path: string, flags: number): Stat {
    c.statx(dir, cString(path), flags | AT_NO_AUTOMOUNT, STATX_MASK, statxBuffer);
    return parseStatx();
  }

  function poll(fd: number, events: number, ms: number): boolean {
    return c.poll(Int32Array.of(fd, events), 1, ms) > 0;
  }

  function blocking(call: CFunction, events: number): (fd: number, bytes: Uint8Array) => number {
    return (fd, bytes) => {
      for (;;) {
        try {
          return call(fd, bytes, bytes.length);
        } catch (error) {
          if (!hasCode(error, "EAGAIN")) throw error;
          poll(fd, events, -1);
        }
      }
    };
  }

  /**
   * Binds an xattr call. These have no `*at` form before Linux 6.13, so /proc/self/fd emulates it.
   */
  function attributeCall(name: string, signature: string, result: "int" | "long") {
    const byDescriptor = bind(`f${name}`, `i${signature}`, result);
    const byPath = bind(`l${name}`, `s${signature}`, result);
    return (dir: number, path: string | null, ...rest: Parameters<CFunction>): number => {
      if (path === null) return byDescriptor(dir, ...rest);
      const needsNoDir = dir === AT_FDCWD || isAbs(path);
      return byPath(cString(needsNoDir ? path : `/proc/self/fd/${dir}/${path}`), ...rest);
    };
  }
  const listxattr = attributeCall("listxattr", "pl", "long");
  const getxattr = attributeCall("getxattr", "spl", "long");
  const setxattr = attributeCall("setxattr", "spli", "int");
  const removexattr = attributeCall("removexattr", "s", "int");

  // Probe statx, so that an old kernel or a sandbox that blocks it fails now and not during a task.
  // glibc's function would hide that, by emulating the call without mount ids.
  bindSyscall("statx", "isiip")(AT_FDCWD, "/", 0, STATX_MASK, statxBuffer);

  return {
    can: CAPABILITIES,
    direct: true,
    openat: (dir, path, flags, mode) =>
      flags & NEEDS_MODE
        ? c.openat(dir, cString(path), flags | O_CLOEXEC, "int", mode)
        : c.openat(dir, cString(path), flags | O_CLOEXEC),
    close,
    read: blocking(c.read, POLLIN),
    write: blocking(c.write, POLLOUT),
    pread: (fd, buffer, offset) => c.pread(fd, buffer, buffer.length, offset),
    pwrite: (fd, data, offset) => c.pwrite(fd, data, data.length, offset),
    writeNow: (fd, data) =>
      c.pwritev2(fd, { base: data, length: data.length }, 1, -1, -1, RWF_NOWAIT),
    lseek: c.lseek,
    copyFileRange: (from, to, length) => c.copyFileRange(from, null, to, null, length, 0),
    ftruncate: c.ftruncate,
    fsync: c.fsync,
    syncfs: c.syncfs,
    flock: c.flock,
    lockByte: (fd, offset) => void c.fcntlLock(fd, F_OFD_SETLK, byteLock(F_RDLCK, offset)),
    isByteLocked(fd, offset) {
      const lock = byteLock(F_WRLCK, offset);
      c.fcntlLock(fd, F_OFD_GETLK, lock);
      return lock[0] !== F_UNLCK;
    },
    poll,
    pipes: pipePoller((list) => c.poll(list, list.length / 2, 0)),
    getFlags: (fd) => c.fcntl(fd, F_GETFL),
    dup: (fd) => c.fcntlNumber(fd, F_DUPFD_CLOEXEC, 3),
    cachestat(fd) {
      // A range of zeros is the whole file. The counts start with cached, dirty, and being written.
      const counts = new BigUint64Array(5);
      c.cachestat(fd, new BigUint64Array(2), counts, 0);
      const [pages, dirty, writing] = Array.from(counts, Number) as [number, number, number];
      return { pages, dirty: Math.min(pages, dirty + writing) };
    },
    pipe() {
      const ends = new Int32Array(2);
      c.pipe2(ends, O_CLOEXEC);
      return [ends[0]!, ends[1]!];
    },
    getdents(fd) {
      for (;;) {
        const length = c.getdents(fd, scratch, scratch.length);
        if (length === 0) return [];
        const entries = parseDirents(scratch, length);
        if (entries.length > 0 || entries.isLast) return entries;
      }
    },
    fstat: (fd) => statx(fd, "", AT_EMPTY_PATH),
    fstatat: statx,
    fstatfs(fd) {
      c.fstatfs(fd, statfsBuffer);
      c.statx(fd, "", AT_EMPTY_PATH, STATX_MNT_ID_UNIQUE, statxBuffer);
      return parseStatfs(parseUniqueMountId());
    },
    isPinned(dir, name) {
      c.statx(dir, cString(name), AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT, 0, statxBuffer);
      return parseIsPinned();
    },
    faccessat(dir, path, mode) {
      const name = cString(path);
      try {
        c.faccessat2(dir, name, mode, AT_EACCESS);
      } catch (error) {
        // EPERM can also be a real result, for an immutable file. The fallback then returns it too.
        if (!isUnsupported("faccessat2", error)) throw error;
        c.faccessat(dir, name, mode);
      }
    },
    fchmod: c.fchmod,
    fchmodat(dir, path, mode, flags) {
      const name = cString(path);
      if (!flags || !tryOptional("fchmodat2", () => c.fchmodat2(dir, name, mode, flags)))
        c.fchmodat(dir, name, mode, flags);
    },
    fchown: (fd, uid, gid) => c.fchown(fd, uid | 0, gid | 0),
    fchownat: (dir, path, uid, gid, flags) =>
      c.fchownat(dir, cString(path), uid | 0, gid | 0, flags),
    futimens: (fd, atime, mtime) => c.futimens(fd, timespecs(atime, mtime)),
    utimensat: (dir, path, atime, mtime, flags) =>
      c.utimensat(dir, cString(path), timespecs(atime, mtime), flags),
    listxattr(dir, path) {
      const length = listxattr(dir, path, scratch, scratch.length);
      return length === 0 ? [] : decode(scratch, 0, length - 1).split("\0");
    },
    getxattr(dir, path, name) {
      const length = getxattr(dir, path, cString(name), scratch, scratch.length);
      return Buffer.from(scratch.subarray(0, length));
    },
    setxattr(dir, path, name, value) {
      if (value === null) removexattr(dir, path, cString(name));
      else setxattr(dir, path, cString(name), value, value.length, 0);
    },
    mkdirat: (dir, path, mode) => c.mkdirat(dir, cString(path), mode),
    mknodat: (dir, path, mode, rdev) => c.mknodat(dir, cString(path), mode, rdev),
    unlinkat: (dir, path, flags) => c.unlinkat(dir, cString(path), flags),
    renameat(dir, path, newDir, newPath, flags) {
      if (flags === 0) c.renameat(dir, cString(path), newDir, cString(newPath));
      else c.renameat2(dir, cString(path), newDir, cString(newPath), flags);
    },
    linkat: (dir, path, newDir, newPath) =>
      c.linkat(dir, cString(path), newDir, cString(newPath), 0),
    symlinkat: (target, dir, path) => c.symlinkat(cString(target), dir, cString(path)),
    readlinkat: (dir, path) => decode(scratch, 0, c.readlinkat(dir, cString(path), scratch, 4096)),
    chdir(path) {
      refuseInWorker();
      c.chdir(cString(path));
      forgetCachedCwd();
    },
    fchdir(fd) {
      refuseInWorker();
      c.fchdir(fd);
      forgetCachedCwd();
    },
    getcwd: () => decode(scratch, 0, c.getcwd(scratch, scratch.length) - 1),
  };
}

/** `process.cwd()` caches its result, and only `process.chdir` clears that cache. */
function forgetCachedCwd(): void {
  process.chdir(".");
}
