import { AT_SYMLINK_NOFOLLOW } from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import type { Kernel } from "../kernel/kernel.js";
import type { Work } from "../base/work.js";
import { Directory } from "./directory.js";
import { onPath, refusal } from "./errors.js";
import { Removal, type RemovalState } from "./removal.js";
import type { Folder } from "./traverse.js";

class Discard extends Removal {
  private mountId: number | undefined;

  override enter(folder: Folder<RemovalState>): boolean {
    const { kernel, parent, name, path } = folder;
    try {
      const { mode, mountId } = onPath("lstat", path, () =>
        kernel.fstatat(parent.fd, name, AT_SYMLINK_NOFOLLOW),
      );
      if ((this.mountId ??= mountId) !== mountId)
        throw refusal("remove", path, "it is a mount point, and is left alone", "EXDEV");
      if ((mode & 0o700) !== 0o700)
        ifPossible(() => kernel.fchmodat(parent.fd, name, 0o700, AT_SYMLINK_NOFOLLOW));
    } catch (error) {
      this.fail(parent, error);
      return false;
    }
    return super.enter(folder);
  }
}

/** Removes a tree of osfile's own making, even where its directories are read-only. */
export function* discard(kernel: Kernel, dir: number, name: string): Work {
  let first: Error | undefined;
  yield* new Discard((error) => (first ??= error)).run(Directory.base(kernel, dir), name);
  if (first) throw first;
}
