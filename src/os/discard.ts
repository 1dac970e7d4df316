import { AT_SYMLINK_NOFOLLOW } from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import type { Kernel } from "../kernel/kernel.js";
import type { Work } from "../base/work.js";
import { Directory } from "./directory.js";
import { onPath, refusal } from "./errors.js";
import { Removal, type RemovalState } from "./removal.js";
import type { VisitedDirectory } from "./traverse.js";

/** A removal that makes each directory writable first, and does not cross mount points. */
class Discard extends Removal {
  private mountId: number | undefined;

  override enter(directory: VisitedDirectory<RemovalState>): boolean {
    const { kernel, parent, name, path } = directory;
    try {
      const { mode, mountId } = onPath("lstat", path, () =>
        kernel.fstatat(parent.fd, name, AT_SYMLINK_NOFOLLOW),
      );
      this.mountId ??= mountId;
      if (this.mountId !== mountId)
        throw refusal("remove", path, "it is a mount point, and is left alone", "EXDEV");
      if ((mode & 0o700) !== 0o700)
        ifPossible(() => kernel.fchmodat(parent.fd, name, 0o700, AT_SYMLINK_NOFOLLOW));
    } catch (error) {
      this.fail(parent, error);
      return false;
    }
    return super.enter(directory);
  }
}

/** Removes a tree that osfile itself created, even if its directories are read-only. */
export function* discard(kernel: Kernel, dir: number, name: string): Work {
  let firstError: Error | undefined;
  yield* new Discard((error) => (firstError ??= error)).run(Directory.base(kernel, dir), name);
  if (firstError) throw firstError;
}
