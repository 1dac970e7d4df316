// The traversal visitor that removes a tree.

import { AT_REMOVEDIR, AT_SYMLINK_NOFOLLOW, S_IFDIR, S_IFREG } from "../kernel/constants.js";
import { hasCode, ifPossible } from "../kernel/errno.js";
import { typeOf } from "../kernel/kernel.js";
import type { Work } from "../base/work.js";
import type { Directory } from "./directory.js";
import { asPathError, isFailure, isNotExist, PathError } from "./errors.js";
import { VisitedDirectory, traverse, type Visitor } from "./traverse.js";

export interface RemovalState {
  /** An entry remains in the directory, so it is kept without reporting a further error. */
  occupied: boolean;
  /**
   * The error from reading the directory. It is reported only if removing the directory then fails.
   */
  unreadable?: Error;
}

/** Removes one entry that is not a directory. Returns false if it did not exist. */
export function unlinkEntry(
  parent: Pick<Directory, "kernel" | "fd" | "prefix">,
  name: string,
): boolean {
  const { kernel, fd } = parent;
  try {
    kernel.unlinkat(fd, name, 0);
    return true;
  } catch (error) {
    if (isNotExist(error)) return false;
    // Match Go's message. After EACCES, Go tries to open the entry as a directory, and reports that
    // call if it is denied too.
    const isInaccessible =
      hasCode(error, "EACCES") && !ifPossible(() => kernel.fstatat(fd, name, AT_SYMLINK_NOFOLLOW));
    throw asPathError(isInaccessible ? "openfdat" : "unlinkat", parent.prefix + name, error);
  }
}

/**
 * Removes as much of a tree as it can, and calls `onError` for each entry that it cannot remove.
 */
export class Removal implements Visitor<RemovalState> {
  constructor(private readonly onError: (error: Error) => void) {}

  /** Removes `name` in `base`. If `name` is a symlink, only the link is removed. */
  run(base: Directory, name: string): Work {
    // If the stat fails, treat the entry as a file: the unlink then produces the error to report.
    const stat = ifPossible(() => base.kernel.fstatat(base.fd, name, AT_SYMLINK_NOFOLLOW));
    return traverse(base, { name, type: stat ? typeOf(stat) : S_IFREG }, this);
  }

  visitFile(parent: Directory, name: string, type: number): Work | void {
    try {
      if (unlinkEntry(parent, name)) this.removed(type);
    } catch (error) {
      this.fail(parent, error);
    }
  }

  enter(directory: VisitedDirectory<RemovalState>): boolean {
    directory.state = { occupied: false };
    return true;
  }

  failed(error: Error, directory?: VisitedDirectory<RemovalState>): void {
    if (!directory) return this.onError(error);
    const { op, path, err } = error as PathError;
    directory.state.unreadable = op === "open" ? new PathError("openfdat", path, err) : error;
  }

  leave(directory: VisitedDirectory<RemovalState>): void {
    const { parent, state } = directory;
    if (state.occupied) return this.markOccupied(parent);
    try {
      directory.kernel.unlinkat(parent.fd, directory.name, AT_REMOVEDIR);
      this.removed(S_IFDIR);
    } catch (error) {
      if (isNotExist(error)) return;
      this.fail(parent, state.unreadable ?? asPathError("unlinkat", directory.path, error));
    }
  }

  protected removed(_type: number): void {}

  /** Records that an entry remains in `directory`, so that no attempt is made to remove it. */
  protected markOccupied(directory: Directory): void {
    if (directory instanceof VisitedDirectory) (directory.state as RemovalState).occupied = true;
  }

  protected fail(parent: Directory, error: unknown): void {
    if (!isFailure(error)) throw error;
    this.markOccupied(parent);
    this.onError(error);
  }
}
