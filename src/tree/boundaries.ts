// The places that tree operations never enter or remove, whatever the options say.
import { foldName } from "../base/name-folding.js";
import { IS_WINDOWS, ROOT, volumeOf } from "../base/paths.js";
import { AT_FDCWD } from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import { isSameFile, type Kernel, type Stat } from "../kernel/kernel.js";
import { hasLockSuffix, namesJournal } from "../kernel/reserved-aliases.js";
import { isJournalName } from "../kernel/reserved-names.js";
import { isHeldLock } from "../lock/is-held.js";
import type { Directory } from "../os/directory.js";
import { onPath, refusal } from "../os/errors.js";
import type { VisitedDirectory } from "../os/traverse.js";

/** Whether a directory below the top is a journal or a held lock. Tree operations skip both. */
export function isJournalOrHeldLock({
  kernel,
  parent,
  name,
  depth,
}: VisitedDirectory<unknown>): boolean {
  if (depth === 0) return false;
  if (isJournalName(name)) return true;
  // Reading `parent.fd` may reopen the directory, so most names are passed before that.
  const key = foldName(name);
  if (isJournalName(key)) return ifPossible(() => namesJournal(kernel, [parent.fd, name])) === true;
  const isHeld = (): boolean =>
    hasLockSuffix(kernel, [parent.fd, name]) && isHeldLock(kernel, parent.fd, name);
  return key.endsWith(".lock") && ifPossible(isHeld) === true;
}

/** Whether the directory is the `lost+found` that fsck needs at the top of a filesystem. */
export function isLostAndFound({
  kernel,
  parent,
  name,
  depth,
}: VisitedDirectory<unknown>): boolean {
  if (name !== "lost+found" || depth === 0) return false;
  const here = ifPossible(() => kernel.fstat(parent.fd));
  // Under --root the directory above the root cannot be seen, and the root may well be a mount.
  const above = ifPossible(() => kernel.fstatat(parent.fd, "..", 0));
  return !here || !above || here.mountId !== above.mountId || isSameFile(here, above);
}

export function refuseRootDirectory(op: string, kernel: Kernel, path: string, stat: Stat): void {
  // On Windows each drive and share has a root.
  const volume = (): string => (IS_WINDOWS ? volumeOf(path) || volumeOf(kernel.getcwd()) : "");
  if (ifPossible(() => isSameFile(stat, kernel.fstatat(AT_FDCWD, volume() + ROOT, 0))))
    throw refusal(op, path, "it is the root directory", "EPERM");
}

/** Keeps a traversal on the filesystem of its top. */
export class MountGuard {
  private mountId: number | undefined;

  constructor(private readonly op: string) {}

  /** Returns the open directory's `stat`. Throws if it is a mount point below the top. */
  check(directory: Directory): Stat {
    const stat = onPath("stat", directory.path, () => directory.kernel.fstat(directory.fd));
    this.mountId ??= stat.mountId;
    if (this.mountId !== stat.mountId)
      throw refusal(this.op, directory.path, "it is a mount point, and is left alone", "EXDEV");
    return stat;
  }
}
