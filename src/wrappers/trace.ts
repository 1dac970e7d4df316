import { callNote } from "../kernel/call-note.js";
import { AT_FDCWD, flagNames, O_CREATE, S_IFMT } from "../kernel/constants.js";
import { Errno } from "../kernel/errno.js";
import { type CallName, intercept } from "../kernel/intercept.js";
import type { Dirent, Kernel, Stat, SystemCalls, Timestamp } from "../kernel/kernel.js";
import { encode } from "../base/utf8.js";

/** One system call, decoded. */
export interface TracedCall {
  call: string;
  args: string[];
  /** The value returned, or -1. */
  result: string;
  error?: Errno;
  /** The thread of another program that made the call. */
  pid?: number;
  /** Why the call was made, if the user did not ask for it. */
  note?: string;
}

const PREVIEW_BYTES = 32;
const ESCAPES: Record<number, string> = { 9: "\\t", 10: "\\n", 13: "\\r", 34: '\\"', 92: "\\\\" };
const TYPES = "? FIFO CHR ? DIR ? BLK ? REG ? LNK ? SOCK".split(" ");
const WHENCE = ["SEEK_SET", "SEEK_CUR", "SEEK_END", "SEEK_DATA", "SEEK_HOLE"];

function quoteBytes(bytes: Uint8Array): string {
  const format = (byte: number): string =>
    ESCAPES[byte] ??
    (byte >= 32 && byte < 127
      ? String.fromCharCode(byte)
      : `\\x${byte.toString(16).padStart(2, "0")}`);
  return `"${Array.from(bytes, format).join("")}"`;
}

export const quote = (text: string): string => quoteBytes(encode(text));
const octal = (mode: number): string => `0${mode.toString(8).padStart(3, "0")}`;
const fullMode = (mode: number): string =>
  `S_IF${TYPES[(mode & S_IFMT) >> 12]}|${octal(mode & 0o7777)}`;
const noFollow = (flags: number): string[] => (flags ? ["AT_SYMLINK_NOFOLLOW"] : []);

function preview(bytes: Uint8Array, count: number = bytes.length): string {
  const shown = quoteBytes(bytes.subarray(0, Math.min(count, PREVIEW_BYTES)));
  return count > PREVIEW_BYTES ? `${shown}...` : shown;
}

function at(dir: number, path: string | null): string {
  if (path === null) return String(dir);
  return dir === AT_FDCWD ? quote(path) : `${dir}, ${quote(path)}`;
}

function bits(value: number, names: Record<string, number>): string {
  return (
    Object.keys(names)
      .filter((name) => value & names[name]!)
      .join("|") || "0"
  );
}

function times(...both: Timestamp[]): string {
  const format = (time: Timestamp): string => {
    if (typeof time !== "bigint") return time ? "UTIME_NOW" : "UTIME_OMIT";
    return `${time / 1_000_000_000n}.${String(time % 1_000_000_000n)
      .replace("-", "")
      .padStart(9, "0")}`;
  };
  return `[${both.map(format).join(", ")}]`;
}

function status(stat: Stat | undefined): string[] {
  return stat ? [`{mode=${fullMode(stat.mode)}, size=${stat.size}}`] : [];
}

function listing(entries: Dirent[] = []): string {
  const names = entries.slice(0, 3).map(({ name }) => quote(name));
  return `[${names.join(", ")}${entries.length > 3 ? ", ..." : ""}]`;
}

const attributeCall = (name: string, path: string | null): string =>
  (path === null ? "f" : "l") + name;

type Decoders = {
  [Name in CallName]: (
    result: ReturnType<SystemCalls[Name]> | undefined,
    ...args: Parameters<SystemCalls[Name]>
  ) => [call: string, ...args: (string | number)[]] | null;
};

/** For each call, a function that gives its Linux name and its formatted arguments. */
const DECODERS: Decoders = {
  openat: (_, dir, path, flags, mode) => [
    "openat",
    at(dir, path),
    flagNames(flags).join("|"),
    ...(flags & O_CREATE ? [octal(mode)] : []),
  ],
  close: (_, fd) => ["close", fd],
  read: (count, fd, buffer) => ["read", fd, preview(buffer, count ?? 0), buffer.length],
  write: (_, fd, data) => ["write", fd, preview(data), data.length],
  pread: (count, fd, buffer, offset) => [
    "pread64",
    fd,
    preview(buffer, count ?? 0),
    buffer.length,
    offset,
  ],
  pwrite: (_, fd, data, offset) => ["pwrite64", fd, preview(data), data.length, offset],
  lseek: (_, fd, offset, whence) => ["lseek", fd, offset, WHENCE[whence] ?? whence],
  copyFileRange: (_, from, to, length) => ["copy_file_range", from, to, length],
  ftruncate: (_, fd, size) => ["ftruncate", fd, size],
  fsync: (_, fd) => ["fsync", fd],
  syncfs: (_, fd) => ["syncfs", fd],
  flock: (_, fd, how) => [
    "flock",
    fd,
    bits(how, { LOCK_SH: 1, LOCK_EX: 2, LOCK_NB: 4, LOCK_UN: 8 }),
  ],
  lockByte: (_, fd, offset) => ["fcntl", fd, "F_OFD_SETLK", `{F_RDLCK, ${offset}, 1}`],
  isByteLocked: (_, fd, offset) => ["fcntl", fd, "F_OFD_GETLK", `{F_WRLCK, ${offset}, 1}`],
  // Polls are not traced: they only keep osfile responsive to signals, and are not the user's work.
  poll: () => null,
  getFlags: (_, fd) => ["fcntl", fd, "F_GETFL"],
  dup: (_, fd) => ["fcntl", fd, "F_DUPFD_CLOEXEC", 3],
  cachestat: (counts, fd) => [
    "cachestat",
    fd,
    ...(counts ? [`{pages=${counts.pages}, dirty=${counts.dirty}}`] : []),
  ],
  pipe: (ends) => ["pipe2", `[${ends?.join(", ") ?? ""}]`],
  getdents: (entries, fd) => ["getdents64", fd, listing(entries)],
  fstat: (stat, fd) => ["statx", fd, ...status(stat)],
  fstatat: (stat, dir, path, flags) => [
    "statx",
    at(dir, path),
    ...noFollow(flags),
    ...status(stat),
  ],
  isPinned: (_, dir, name) => ["statx", at(dir, name), "AT_SYMLINK_NOFOLLOW"],
  fstatfs: (space, fd) => ["fstatfs", fd, ...(space ? [`{available=${space.available}}`] : [])],
  faccessat: (_, dir, path, mode) => [
    "faccessat2",
    at(dir, path),
    bits(mode, { R_OK: 4, W_OK: 2, X_OK: 1 }),
  ],
  fchmod: (_, fd, mode) => ["fchmod", fd, octal(mode)],
  fchmodat: (_, dir, path, mode, flags) => [
    flags ? "fchmodat2" : "fchmodat",
    at(dir, path),
    octal(mode),
    ...noFollow(flags),
  ],
  fchown: (_, fd, uid, gid) => ["fchown", fd, uid, gid],
  fchownat: (_, dir, path, uid, gid, flags) => [
    "fchownat",
    at(dir, path),
    uid,
    gid,
    ...noFollow(flags),
  ],
  futimens: (_, fd, atime, mtime) => ["utimensat", fd, times(atime, mtime)],
  utimensat: (_, dir, path, atime, mtime, flags) => [
    "utimensat",
    at(dir, path),
    times(atime, mtime),
    ...noFollow(flags),
  ],
  listxattr: (_, dir, path) => [attributeCall("listxattr", path), at(dir, path)],
  getxattr: (_, dir, path, name) => [attributeCall("getxattr", path), at(dir, path), quote(name)],
  setxattr: (_, dir, path, name, value) =>
    value
      ? [attributeCall("setxattr", path), at(dir, path), quote(name), preview(value)]
      : [attributeCall("removexattr", path), at(dir, path), quote(name)],
  mkdirat: (_, dir, path, mode) => ["mkdirat", at(dir, path), octal(mode)],
  mknodat: (_, dir, path, mode) => ["mknodat", at(dir, path), fullMode(mode)],
  unlinkat: (_, dir, path, flags) => ["unlinkat", at(dir, path), flags ? "AT_REMOVEDIR" : 0],
  renameat: (_, dir, path, newDir, newPath, flags) =>
    flags
      ? ["renameat2", at(dir, path), at(newDir, newPath), "RENAME_NOREPLACE"]
      : ["renameat", at(dir, path), at(newDir, newPath)],
  linkat: (_, dir, path, newDir, newPath) => ["linkat", at(dir, path), at(newDir, newPath)],
  symlinkat: (_, target, dir, path) => ["symlinkat", quote(target), at(dir, path)],
  readlinkat: (target, dir, path) => ["readlinkat", at(dir, path), quote(target ?? "")],
  chdir: (_, path) => ["chdir", quote(path)],
  fchdir: (_, fd) => ["fchdir", fd],
  getcwd: (path) => ["getcwd", quote(path ?? "")],
};

function formatResult(name: CallName, value: unknown): string {
  if (name === "getdents") return `${(value as Dirent[]).length} entries`;
  if (typeof value === "string") return String(encode(value).length + (name === "getcwd" ? 1 : 0));
  if (value instanceof Uint8Array) return String(value.length);
  if (name === "listxattr")
    return String(encode((value as string[]).map((key) => `${key}\0`).join("")).length);
  return typeof value === "number" ? String(value) : "0";
}

/** Wraps `kernel` to call `record` after each system call returns or fails. */
export function traced(kernel: Kernel, record: (call: TracedCall) => void): Kernel {
  function report(name: CallName, args: unknown[], value: unknown, error?: Errno): void {
    const decoded = (DECODERS[name] as (...all: unknown[]) => unknown[] | null)(value, ...args);
    if (!decoded) return;
    const [call, ...rest] = decoded.map(String);
    record({
      call: call!,
      args: rest,
      result: error ? "-1" : formatResult(name, value),
      error,
      note: callNote(),
    });
  }
  return intercept(kernel, (name, args, call) => {
    let value: unknown;
    try {
      value = call(...args);
    } catch (error) {
      if (error instanceof Errno) report(name, args, undefined, error);
      throw error;
    }
    report(name, args, value);
    return value;
  });
}

/** A call as strace would print it. */
export function formatCall({ call, args, result, error, pid }: TracedCall): string {
  return `${pid ? `[pid ${pid}] ` : ""}${call}(${args.join(", ")}) = ${result}${error ? ` ${error.code} (${error.message})` : ""}`;
}
