// Fault injection for tests: a kernel wrapper that makes chosen system calls fail.
import { pathFrom } from "../base/paths.js";
import { AT_FDCWD } from "../kernel/constants.js";
import { errno } from "../kernel/errno.js";
import { type CallName, intercept } from "../kernel/intercept.js";
import type { Kernel } from "../kernel/kernel.js";
import { type ActiveFault, type Attempt, decide } from "./fault-set.js";

const KINDS: Partial<Record<CallName, Attempt["kind"]>> = {
  openat: "open",
  close: "close",
  read: "read",
  pread: "read",
  write: "write",
  pwrite: "write",
  copyFileRange: "copy",
  lseek: "seek",
  ftruncate: "truncate",
  fsync: "sync",
  syncfs: "sync",
  flock: "flock",
  getdents: "readdir",
  fstat: "stat",
  fstatat: "stat",
  fchmod: "chmod",
  fchmodat: "chmod",
  fchown: "chown",
  fchownat: "chown",
  futimens: "chtimes",
  utimensat: "chtimes",
  mkdirat: "mkdir",
  unlinkat: "remove",
  renameat: "rename",
  linkat: "link",
  symlinkat: "symlink",
  readlinkat: "readlink",
  mknodat: "change",
  setxattr: "change",
};

/** The files that a call operates on, each as a descriptor and possibly a path relative to it. */
function filesOf(name: CallName, args: unknown[]): [fd: unknown, path?: unknown][] {
  if (name === "copyFileRange") return [[args[0]], [args[1]]];
  if (name === "symlinkat") return [[args[1], args[2]]];
  if (name === "renameat" || name === "linkat")
    return [
      [args[0], args[1]],
      [args[2], args[3]],
    ];
  return [[args[0], args[1]]];
}

/**
 * Wraps `kernel` so that its calls meet the faults that `faults` returns at the time. A failed call
 * is not executed, except for `close`.
 */
export function faulty(kernel: Kernel, faults: () => readonly ActiveFault[]): Kernel {
  const paths = new Map<unknown, string>();

  function pathOf([fd, path]: [unknown, unknown?]): string {
    const above = fd === AT_FDCWD ? "" : (paths.get(fd) ?? "");
    if (typeof path !== "string") return above;
    return pathFrom(above, path);
  }

  return intercept(kernel, (name, args, call) => {
    const active = name === "poll" ? [] : faults().filter(({ fault }) => !fault.kill);
    const kind = KINDS[name];
    const verdict =
      active.length > 0
        ? decide(active, {
            kind,
            paths: filesOf(name, args).map(pathOf),
            flags: kind === "open" ? (args[2] as number) : undefined,
            size: kind === "write" ? (args[1] as Uint8Array).length : undefined,
          })
        : undefined;
    if (verdict?.action === "refuse-copy") throw errno("ENOTSUP");
    if (verdict?.action === "shorten") args[1] = (args[1] as Uint8Array).subarray(0, verdict.bytes);
    if (verdict?.action === "fail") {
      if (name === "close") call(...args);
      throw errno(verdict.code);
    }
    const result = call(...args);
    if (name === "openat") paths.set(result, pathOf([args[0], args[1]]));
    if (name === "dup") paths.set(result, pathOf([args[0]]));
    if (name === "close") paths.delete(args[0]);
    return result;
  });
}
