// Fault injection for tests: a kernel wrapper that makes chosen system calls fail.

import { endsWithPath, pathFrom } from "../base/paths.js";
import { AT_FDCWD } from "../kernel/constants.js";
import { ERRNO_TABLE } from "../kernel/errno-table.js";
import { errno } from "../kernel/errno.js";
import { type CallName, intercept } from "../kernel/intercept.js";
import type { Kernel } from "../kernel/kernel.js";

/** The system calls that each value of `Fault.call` matches. */
const FAMILIES = {
  open: ["openat"],
  close: ["close"],
  read: ["read", "pread", "copyFileRange"],
  write: ["write", "pwrite", "copyFileRange"],
  seek: ["lseek"],
  truncate: ["ftruncate"],
  sync: ["fsync", "syncfs"],
  flock: ["flock"],
  readdir: ["getdents"],
  stat: ["fstat", "fstatat"],
  chmod: ["fchmod", "fchmodat"],
  chown: ["fchown", "fchownat"],
  chtimes: ["futimens", "utimensat"],
  mkdir: ["mkdirat"],
  remove: ["unlinkat"],
  rename: ["renameat"],
  link: ["linkat"],
  symlink: ["symlinkat"],
  readlink: ["readlinkat"],
} satisfies Record<string, CallName[]>;

/** Which calls are to fail, and how. */
export interface Fault {
  /** The kind of call. Default: any. */
  call?: keyof typeof FAMILIES;
  /** The path as it was opened, its last elements, or a regular expression. Default: any. */
  path?: string | RegExp;
  /** Fail only the nth matching call, counting from 1. Default: every one. */
  nth?: number;
  /** The errno. Default: `EIO`, unless `bytes` is given. */
  code?: string;
  /**
   * Shortens a write to this many bytes. With `code`, writes fail once this many have been written.
   */
  bytes?: number;
}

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

function validateFault({ call, path, code, nth = 1, bytes, ...rest }: Fault): void {
  for (const key in rest)
    throw new RangeError(`a fault has no ${key}; its fields are call, path, nth, code and bytes`);
  if (typeof path === "string" && path.includes("*"))
    throw new RangeError("a fault's path cannot be a glob; use a regular expression");
  if (call !== undefined && !Object.hasOwn(FAMILIES, call))
    throw new RangeError(`a fault's call must be one of ${Object.keys(FAMILIES).join(", ")}`);
  if (code !== undefined && !ERRNO_TABLE.some((row) => row[1] === code))
    throw new RangeError(`${code} is not an errno`);
  if (!Number.isInteger(nth) || nth < 1)
    throw new RangeError("a fault's nth must be an integer of 1 or more");
  if (
    bytes !== undefined &&
    (!Number.isInteger(bytes) || bytes < 0 || (call ?? "write") !== "write")
  )
    throw new RangeError(
      "a fault's bytes must be an integer of 0 or more, and applies only to writes",
    );
}

/** A fault that is in force. */
export interface InjectedFault {
  /** How many times the fault has been triggered. */
  readonly hits: number;
  remove(): void;
}

export interface FaultyKernel extends Kernel {
  inject(fault: Fault): InjectedFault;
}

/**
 * Wraps `kernel` so that faults can be injected. A failed call is not executed, except for `close`.
 */
export function faulty(kernel: Kernel): FaultyKernel {
  const paths = new Map<unknown, string>();
  const active = new Set<{ fault: Fault; matched: number; hits: number; written: number }>();

  function pathOf([fd, path]: [unknown, unknown?]): string {
    const above = fd === AT_FDCWD ? "" : (paths.get(fd) ?? "");
    if (typeof path !== "string") return above;
    return pathFrom(above, path);
  }

  function matches({ call, path, bytes }: Fault, name: CallName, args: unknown[]): boolean {
    const family = bytes === undefined ? call : "write";
    if (family ? !(FAMILIES[family] as CallName[]).includes(name) : name === "poll") return false;
    const files = filesOf(name, args);
    const relevant =
      name === "copyFileRange" && family ? [files[family === "read" ? 0 : 1]!] : files;
    return (
      path === undefined ||
      relevant
        .map(pathOf)
        .some((actual) =>
          typeof path === "string" ? endsWithPath(actual, path) : actual.search(path) >= 0,
        )
    );
  }

  const inner = intercept(kernel, (name, args, call) => {
    for (const state of active) {
      const { nth, code, bytes } = state.fault;
      if (!matches(state.fault, name, args)) continue;
      // Refuse the in-kernel copy, so that the fault hits the reads and writes of the fallback.
      if (name === "copyFileRange" && (state.fault.call ?? bytes) !== undefined)
        throw errno("ENOTSUP");
      state.matched++;
      const isChosenCall = nth === undefined || state.matched === nth;
      if (!isChosenCall && !(code && state.written > 0)) continue;
      state.hits++;
      const room = (bytes ?? 0) - (code ? state.written : 0);
      if (bytes === undefined || (code && room <= 0)) {
        if (name === "close") call(...args);
        throw errno(code ?? "EIO");
      }
      args[1] = (args[1] as Uint8Array).subarray(0, room);
      state.written += (args[1] as Uint8Array).length;
    }
    const result = call(...args);
    if (name === "openat") paths.set(result, pathOf([args[0], args[1]]));
    if (name === "close") paths.delete(args[0]);
    return result;
  });
  return {
    ...inner,
    inject(fault) {
      validateFault(fault);
      const state = {
        fault,
        matched: 0,
        hits: 0,
        written: 0,
        remove: (): void => void active.delete(state),
      };
      active.add(state);
      return state;
    },
  };
}
