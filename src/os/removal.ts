import { AT_REMOVEDIR, AT_SYMLINK_NOFOLLOW, S_IFDIR, S_IFREG } from "../kernel/constants.js";
import { hasCode, ifPossible } from "../kernel/errno.js";
import { typeOf } from "../kernel/kernel.js";
import type { Work } from "../base/work.js";
import type { Directory } from "./directory.js";
import { asPathError, isFailure, isNotExist, PathError } from "./errors.js";
import { Folder, traverse, type Visitor } from "./traverse.js";

export interface RemovalState {
  /** Something in it stays, so it cannot go, and that needs no error of its own. */
  occupied: boolean;
  /** Why it could not be read. This matters only if it then turns out not to be empty. */
  unreadable?: Error;
}

/** Removes one entry that is not a directory, and says whether it was there. */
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
    // Go goes on to open such an entry as a directory, and reports that call if it is denied too.
    const hidden =
      hasCode(error, "EACCES") && !ifPossible(() => kernel.fstatat(fd, name, AT_SYMLINK_NOFOLLOW));
    throw asPathError(hidden ? "openfdat" : "unlinkat", parent.prefix + name, error);
  }
}

/** Removes all that it can of a tree, and tells `onError` of each entry that it cannot. */
export class Removal implements Visitor<RemovalState> {
  constructor(private readonly onError: (error: Error) => void) {}

  /** Removes `name` in `base`, which is not followed if it is a symlink. */
  run(base: Directory, name: string): Work {
    // Where it cannot be examined, the attempt to unlink it gives the error to report.
    const stat = ifPossible(() => base.kernel.fstatat(base.fd, name, AT_SYMLINK_NOFOLLOW));
    return traverse(base, { name, type: stat ? typeOf(stat) : S_IFREG }, this);
  }

  leaf(parent: Directory, name: string, type: number): Work | void {
    try {
      if (unlinkEntry(parent, name)) this.removed(type);
    } catch (error) {
      this.fail(parent, error);
    }
  }

  enter(folder: Folder<RemovalState>): boolean {
    folder.state = { occupied: false };
    return true;
  }

  failed(error: Error, folder?: Folder<RemovalState>): void {
    if (!folder) return this.onError(error);
    const { op, path, err } = error as PathError;
    folder.state.unreadable = op === "open" ? new PathError("openfdat", path, err) : error;
  }

  leave(folder: Folder<RemovalState>): void {
    const { parent, state } = folder;
    if (state.occupied) return this.spare(parent);
    try {
      folder.kernel.unlinkat(parent.fd, folder.name, AT_REMOVEDIR);
      this.removed(S_IFDIR);
    } catch (error) {
      if (isNotExist(error)) return;
      this.fail(parent, state.unreadable ?? asPathError("unlinkat", folder.path, error));
    }
  }

  protected removed(_type: number): void {}

  /** Notes that something stays in `directory`. */
  protected spare(directory: Directory): void {
    if (directory instanceof Folder) (directory.state as RemovalState).occupied = true;
  }

  protected fail(parent: Directory, error: unknown): void {
    if (!isFailure(error)) throw error;
    this.spare(parent);
    this.onError(error);
  }
}
