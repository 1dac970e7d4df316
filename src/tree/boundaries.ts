// Where work on a tree stops, whatever the user asked for.
import { AT_FDCWD } from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import { isSameFile, type Kernel, type Stat } from "../kernel/kernel.js";
import { isJournalName } from "../kernel/reserved-names.js";
import { isHeldLock } from "../lock/is-held.js";
import type { Directory } from "../os/directory.js";
import { onPath, refusal } from "../os/errors.js";
import type { Folder } from "../os/traverse.js";

/** Whether a directory below the top is a journal or a held lock. */
export function isPassedOver({ kernel, parent, name, depth }: Folder<unknown>): boolean {
  if (depth === 0) return false;
  return (
    isJournalName(name) ||
    (name.endsWith(".lock") && ifPossible(() => isHeldLock(kernel, parent.fd, name)) === true)
  );
}

export function refuseRootDirectory(op: string, kernel: Kernel, path: string, stat: Stat): void {
  if (ifPossible(() => isSameFile(stat, kernel.fstatat(AT_FDCWD, "/", 0))))
    throw refusal(op, path, "it is the root directory", "EPERM");
}

/** Keeps a traversal on the filesystem of its top. */
export class MountGuard {
  private mountId: number | undefined;

  constructor(private readonly op: string) {}

  /** Describes a directory as it was opened, or throws if it is a mount point below the top. */
  check(directory: Directory): Stat {
    const stat = onPath("stat", directory.path, () => directory.kernel.fstat(directory.fd));
    if ((this.mountId ??= stat.mountId) !== stat.mountId)
      throw refusal(this.op, directory.path, "it is a mount point, and is left alone", "EXDEV");
    return stat;
  }
}
