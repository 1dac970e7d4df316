import { realpathSync } from "node:fs";
import { AT_FDCWD, O_DIRECTORY, O_PATH, X_OK } from "../kernel/constants.js";
import { errno, tolerating } from "../kernel/errno.js";
import { intercept } from "../kernel/intercept.js";
import type { Kernel } from "../kernel/kernel.js";
import { childOf, hasRoot } from "../base/paths.js";
import { toNodePath } from "../kernel/portable/node-values.js";
import { decode } from "../base/utf8.js";

export interface WorkingDirectoryKernel extends Kernel {
  /** Closes the working directory. After that, relative paths fail. */
  release(): void;
  /** Whether `fd` is the descriptor of this kernel's working directory. */
  holds(fd: number): boolean;
}

/**
 * Wraps `kernel` with a working directory of its own, initially `start`. The process's working
 * directory is not changed, so several such kernels can be used at once.
 */
export function withWorkingDirectory(kernel: Kernel, start: string): WorkingDirectoryKernel {
  let fd: number | undefined = AT_FDCWD;
  let path = "";
  function current(): number {
    if (fd === undefined) throw errno("EBADF");
    return fd;
  }
  function release(): void {
    const old = fd;
    fd = undefined;
    if (old !== undefined && old !== AT_FDCWD) kernel.close(old);
  }
  function chdir(name: string): void {
    const absolute = hasRoot(name) ? name : childOf(path || kernel.getcwd(), name);
    kernel.faccessat(current(), name && childOf(name, "."), X_OK);
    const next = kernel.openat(current(), name, O_PATH | O_DIRECTORY, 0);
    release();
    // A directory that only /proc leads to has no real path.
    path =
      tolerating(["ENOENT"], () => decode(realpathSync.native(toNodePath(absolute), "buffer"))) ??
      absolute;
    fd = next;
  }

  chdir(start);
  const rooted = intercept(kernel, (name, args, call) => {
    if (name === "getcwd") return path;
    if (name === "chdir") return chdir(args[0] as string);
    if (name === "fchdir") throw errno("ENOTSUP");
    const isStart = (arg: unknown, i: number): boolean =>
      arg === AT_FDCWD && typeof args[i + 1] === "string";
    return call(...args.map((arg, i) => (isStart(arg, i) ? current() : arg)));
  });
  return { ...rooted, direct: kernel.direct, release, holds: (other) => other === fd };
}
