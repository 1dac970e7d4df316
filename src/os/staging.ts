// The one way to replace a file: build it under another name beside it, then rename.
import { AT_SYMLINK_NOFOLLOW, RENAME_NOREPLACE } from "../kernel/constants.js";
import { errno, ifPossible } from "../kernel/errno.js";
import type { Kernel } from "../kernel/kernel.js";
import { isUnsupported } from "../kernel/optional-calls.js";
import { siblingOf } from "../base/paths.js";
import { STAGING_PREFIX } from "../kernel/reserved-names.js";
import type { Work } from "../base/work.js";

/** A name in an open directory. */
export interface OpenDirectory {
  kernel: Kernel;
  /** The directory's descriptor. */
  fd: number;
  /** What goes before a name to make its path, for messages. */
  prefix: string;
}

/** An unused name beside `name`. It is created exclusively, so it need not be secret. */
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
    // Not every filesystem or back end has the flag. There it takes two calls.
    if (!isUnsupported("renameNoReplace", error)) throw error;
    if (ifPossible(() => kernel.fstatat(newDir, newName, AT_SYMLINK_NOFOLLOW)))
      throw errno("EEXIST");
    kernel.renameat(dir, name, newDir, newName, 0);
  }
}

/**
 * Has `build` make a file under a staging name, and then gives it `name`. However that fails or
 * is abandoned, what had the name is whole and the staged file is gone.
 */
export function* replacing<T>(
  place: OpenDirectory,
  name: string,
  build: (staged: string) => Work<T>,
  /** Asked last, just before the rename. */
  mayReplace: () => boolean = () => true,
): Work<T> {
  const { kernel } = place;
  const staged = stagingName(name);
  let done = false;
  try {
    const result = yield* build(staged);
    const { fd } = place;
    if (mayReplace()) kernel.renameat(fd, staged, fd, name, 0);
    else renameNoReplace(kernel, fd, staged, fd, name);
    done = true;
    return result;
  } finally {
    if (!done) ifPossible(() => kernel.unlinkat(place.fd, staged, 0));
  }
}
