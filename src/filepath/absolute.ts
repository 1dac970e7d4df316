import { IS_WINDOWS, isAbs } from "../base/paths.js";
import type { Os } from "../os/os.js";
import { onSyscall } from "../os/errors.js";
import { evalSymlinks } from "./eval-symlinks.js";
import { clean, join } from "./lexical.js";

export function absolute(os: Os, path: string): string {
  if (isAbs(path)) return clean(path);
  // Windows has a working directory for each drive.
  return IS_WINDOWS ? process.getBuiltinModule("node:path").resolve(path) : join(os.getwd(), path);
}

/** The absolute path without any symlink. The file must exist. */
export function realPath(os: Os, path: string): string {
  const resolved = evalSymlinks(os, path);
  if (isAbs(resolved) || IS_WINDOWS) return absolute(os, resolved);
  // `getwd` may have symlinks in it, and the kernel's answer has none.
  return join(
    onSyscall("getwd", () => os.kernel.getcwd()),
    resolved,
  );
}
