// Atomic replacement: build a file under a temporary name in the same directory, then rename it.
import { AT_SYMLINK_NOFOLLOW, RENAME_NOREPLACE } from "../kernel/constants.js";
import { isStale } from "../kernel/equal-names.js";
import { errno, ifPossible } from "../kernel/errno.js";
import type { Kernel } from "../kernel/kernel.js";
import { isUnsupported } from "../kernel/optional-calls.js";
import { siblingOf } from "../base/paths.js";
import { STAGING_PREFIX } from "../kernel/reserved-names.js";
import type { Work } from "../base/work.js";

/** An open directory in which files are staged. */
export interface OpenDirectory {
  kernel: Kernel;
  /** The directory's descriptor. */
  fd: number;
  /** The prefix for which `prefix + name` is the path of an entry. Used in messages. */
  prefix: string;
}

/**
 * A random temporary name next to `name`. The file is created with O_EXCL, so it may be guessable.
 */
export function stagingName(name: string): string {
  return siblingOf(name, STAGING_PREFIX + Math.random().toString(36).slice(2));
}

/** Renames, failing with EEXIST if the new name is taken. */
export function renameNoReplace(
  kernel: Kernel,
  dir: number,
  name: string,
  newDir: number,
  newName: string,
): void {
  try {
    kernel.renameat(dir, name, newDir, newName, RENAME_NOREPLACE);
  } catch (error) {
    // Not every filesystem or back end supports the flag. Fall back to a check and a plain rename.
    if (!isUnsupported("renameNoReplace", error)) throw error;
    const old = ifPossible(() => kernel.fstatat(newDir, newName, AT_SYMLINK_NOFOLLOW));
    if (old && !isStale(kernel, [newDir, newName])) throw errno("EEXIST");
    kernel.renameat(dir, name, newDir, newName, 0);
  }
}

/** Calls `build` to create a file under the name `staged`, and removes the file if that fails. */
export function* staging<T>(
  directory: OpenDirectory,
  staged: string,
  build: (staged: string) => Work<T>,
): Work<T> {
  let done = false;
  try {
    const result = yield* build(staged);
    done = true;
    return result;
  } finally {
    if (!done) ifPossible(() => directory.kernel.unlinkat(directory.fd, staged, 0));
  }
}

/** Renames a staged file to `name`. Without `mayReplace`, an existing `name` causes EEXIST. */
export function place(
  { kernel, fd }: OpenDirectory,
  staged: string,
  name: string,
  mayReplace: boolean,
): void {
  if (mayReplace) kernel.renameat(fd, staged, fd, name, 0);
  else renameNoReplace(kernel, fd, staged, fd, name);
}

/**
 * Calls `build` to create a file under a staging name, then renames it to `name`. If that fails or
 * is abandoned, the existing file is left intact and the staged one is removed.
 */
export function replacing<T>(
  directory: OpenDirectory,
  name: string,
  build: (staged: string) => Work<T>,
  /** Called just before the rename. If it returns false, an existing `name` causes EEXIST. */
  mayReplace: () => boolean = () => true,
): Work<T> {
  return staging(directory, stagingName(name), function* (staged) {
    const result = yield* build(staged);
    place(directory, staged, name, mayReplace());
    return result;
  });
}
