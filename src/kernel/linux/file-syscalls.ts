// Linux's system calls on files, as other programs make them.
import type { CallKind } from "../call-kinds.js";

export interface FileSyscall {
  name: string;
  /** `copy` is a copy inside the kernel, which both reads and writes. */
  kind: CallKind | "copy";
  /**
   * A letter for each leading argument: `f` a descriptor, `p` a path, `d` the directory that the
   * next path starts from, and `-` anything else.
   */
  operands: string;
}

/** The only request of `ioctl` that counts: it makes one file share another's content. */
export const FICLONE = 0x40049409;

type Row = [name: string, x64: number, arm64: number | null, FileSyscall["kind"], operands: string];

const ROWS: Row[] = [
  ["open", 2, null, "open", "p"],
  ["creat", 85, null, "open", "p"],
  ["openat", 257, 56, "open", "dp"],
  ["openat2", 437, 437, "open", "dp"],
  ["close", 3, 57, "close", "f"],
  ["read", 0, 63, "read", "f"],
  ["pread64", 17, 67, "read", "f"],
  ["readv", 19, 65, "read", "f"],
  ["preadv", 295, 69, "read", "f"],
  ["preadv2", 327, 286, "read", "f"],
  ["write", 1, 64, "write", "f"],
  ["pwrite64", 18, 68, "write", "f"],
  ["writev", 20, 66, "write", "f"],
  ["pwritev", 296, 70, "write", "f"],
  ["pwritev2", 328, 287, "write", "f"],
  ["fallocate", 285, 47, "write", "f"],
  ["sendfile", 40, 71, "copy", "ff"],
  ["splice", 275, 76, "copy", "f-f"],
  ["copy_file_range", 326, 285, "copy", "f-f"],
  ["ioctl", 16, 29, "copy", "f-f"],
  ["lseek", 8, 62, "seek", "f"],
  ["truncate", 76, 45, "truncate", "p"],
  ["ftruncate", 77, 46, "truncate", "f"],
  ["fsync", 74, 82, "sync", "f"],
  ["fdatasync", 75, 83, "sync", "f"],
  ["syncfs", 306, 267, "sync", "f"],
  ["sync_file_range", 277, 84, "sync", "f"],
  ["flock", 73, 32, "flock", "f"],
  ["getdents", 78, null, "readdir", "f"],
  ["getdents64", 217, 61, "readdir", "f"],
  ["stat", 4, null, "stat", "p"],
  ["lstat", 6, null, "stat", "p"],
  ["fstat", 5, 80, "stat", "f"],
  ["newfstatat", 262, 79, "stat", "dp"],
  ["statx", 332, 291, "stat", "dp"],
  ["chmod", 90, null, "chmod", "p"],
  ["fchmod", 91, 52, "chmod", "f"],
  ["fchmodat", 268, 53, "chmod", "dp"],
  ["fchmodat2", 452, 452, "chmod", "dp"],
  ["chown", 92, null, "chown", "p"],
  ["lchown", 94, null, "chown", "p"],
  ["fchown", 93, 55, "chown", "f"],
  ["fchownat", 260, 54, "chown", "dp"],
  ["utime", 132, null, "chtimes", "p"],
  ["utimes", 235, null, "chtimes", "p"],
  ["futimesat", 261, null, "chtimes", "dp"],
  ["utimensat", 280, 88, "chtimes", "dp"],
  ["mkdir", 83, null, "mkdir", "p"],
  ["mkdirat", 258, 34, "mkdir", "dp"],
  ["unlink", 87, null, "remove", "p"],
  ["rmdir", 84, null, "remove", "p"],
  ["unlinkat", 263, 35, "remove", "dp"],
  ["rename", 82, null, "rename", "pp"],
  ["renameat", 264, 38, "rename", "dpdp"],
  ["renameat2", 316, 276, "rename", "dpdp"],
  ["link", 86, null, "link", "pp"],
  ["linkat", 265, 37, "link", "dpdp"],
  ["symlink", 88, null, "symlink", "-p"],
  ["symlinkat", 266, 36, "symlink", "-dp"],
  ["readlink", 89, null, "readlink", "p"],
  ["readlinkat", 267, 78, "readlink", "dp"],
  ["mknod", 133, null, "change", "p"],
  ["mknodat", 259, 33, "change", "dp"],
  ["setxattr", 188, 5, "change", "p"],
  ["lsetxattr", 189, 6, "change", "p"],
  ["fsetxattr", 190, 7, "change", "f"],
  ["removexattr", 197, 14, "change", "p"],
  ["lremovexattr", 198, 15, "change", "p"],
  ["fremovexattr", 199, 16, "change", "f"],
];

/** The calls of one architecture, by number. */
export function fileSyscalls(arch: "x64" | "arm64"): Map<number, FileSyscall> {
  const calls = new Map<number, FileSyscall>();
  for (const [name, x64, arm64, kind, operands] of ROWS) {
    const number = arch === "x64" ? x64 : arm64;
    if (number !== null) calls.set(number, { name, kind, operands });
  }
  return calls;
}
