import {
  AT_FDCWD,
  AT_SYMLINK_NOFOLLOW,
  O_DIRECTORY,
  O_RDONLY,
  S_IFDIR,
  W_OK,
  X_OK,
} from "../kernel/constants.js";
import { errno, hasCode, ifPossible } from "../kernel/errno.js";
import { type Stat, typeOf } from "../kernel/kernel.js";
import { lookUp } from "../kernel/look-up.js";
import { lastElement, parentOf, trimSlashes } from "../kernel/path-elements.js";
import { runToEnd, type Work } from "../kernel/work.js";
import { closing } from "../os/closing.js";
import { Directory } from "../os/directory.js";
import { discard } from "../os/discard.js";
import { each } from "../os/each.js";
import { isFailure, onPath, onPaths, refusal, withHint } from "../os/errors.js";
import type { RemovalState } from "../os/removal.js";
import { syncDirectory } from "../os/replace-file.js";
import { renameNoReplace, stagingName } from "../os/staging.js";
import type { Folder } from "../os/traverse.js";
import { TreeCopy } from "./copy-visitor.js";
import { planTransfers, refuseOverlap, type Transfer } from "./destinations.js";
import { emptyTally, type Job } from "./job.js";
import { TreeRemoval } from "./remove.js";
import { Selection } from "./selection.js";

/** Whether a copy has its source's size and time, as finely as its filesystem keeps times. */
function isCopyOf(copy: Stat, source: Stat): boolean {
  const grain = copy.mtimeNs % 10_000_000n === 0n ? 2_000_000_000n : 1000n;
  const gap = source.mtimeNs - copy.mtimeNs;
  return (
    typeOf(copy) === typeOf(source) && copy.size === source.size && -grain < gap && gap < grain
  );
}

/** Removes a source, but for what was added to it or changed while it was being copied. */
class CopiedRemoval extends TreeRemoval {
  private readonly copies = new WeakMap<Directory, Directory>();
  private readonly base: Directory;

  constructor(
    job: Job,
    private readonly destination: string,
  ) {
    super({ ...job, tally: emptyTally(), jobs: 1 });
    this.base = Directory.base(job.os.kernel, AT_FDCWD);
  }

  private counterpart(parent: Directory, name: string): [Directory, string] {
    return parent.depth < 0 ? [this.base, this.destination] : [this.copies.get(parent)!, name];
  }

  override enter(folder: Folder<RemovalState>): boolean {
    this.copies.set(folder, new Directory(...this.counterpart(folder.parent, folder.name)));
    return super.enter(folder);
  }

  override leaf(parent: Directory, name: string, type: number): Work | void {
    const lstat = (directory: Directory, entry: string): Stat | undefined =>
      ifPossible(() => parent.kernel.fstatat(directory.fd, entry, AT_SYMLINK_NOFOLLOW));
    const [source, copy] = [lstat(parent, name), lstat(...this.counterpart(parent, name))];
    if (!source || (copy && isCopyOf(copy, source))) return super.leaf(parent, name, type);
    this.fail(
      parent,
      refusal(
        "move",
        parent.prefix + name,
        "it changed while it was being moved, and so stays",
        "EBUSY",
      ),
    );
  }

  override leave(folder: Folder<RemovalState>): void {
    const copy = this.copies.get(folder)!;
    copy.reopenParent();
    copy.close();
    super.leave(folder);
  }

  override stop(): void {
    this.base.closeAll();
  }
}

/** Throws what `rename` would have, had both names been on one filesystem. */
function applyRenameRules({ os }: Job, { source, destination }: Transfer, stat: Stat): void {
  const { kernel } = os;
  const above = parentOf(source);
  const old = lookUp(kernel, AT_FDCWD, destination);
  if (
    /^\.\.?$/.test(lastElement(source)) ||
    kernel.fstatat(AT_FDCWD, above, 0).mountId !== stat.mountId
  )
    throw errno("EBUSY");
  if (typeOf(stat) === S_IFDIR ? old !== undefined : source.endsWith("/")) throw errno("ENOTDIR");
  for (const directory of [above, parentOf(destination)])
    kernel.faccessat(AT_FDCWD, directory, W_OK | X_OK);
}

/** The copy is made under another name and synced, so DST is whole or absent at every instant. */
function* moveAcross(job: Job, transfer: Transfer, noClobber: boolean): Work {
  const { os } = job;
  const { kernel } = os;
  const { destination } = transfer;
  const source = trimSlashes(transfer.source);
  const stat = os.lstat(source).sys;
  const asRename = (call: () => void): void =>
    onPaths("rename", transfer.source, destination, call);
  asRename(() => applyRenameRules(job, transfer, stat));

  const above = parentOf(destination);
  const canSyncAll =
    typeOf(stat) === S_IFDIR &&
    kernel.backEnd === "linux" &&
    ifPossible(() => os.open(above).close() ?? true);
  const staged = stagingName(destination);
  let failures = 0;
  let isPlaced = false;
  try {
    const copying: Job = { ...job, fail: (error) => job.fail((failures++, error)) };
    yield* new TreeCopy(copying, stat, staged, { sync: !canSyncAll }, new Selection({})).run(
      source,
      false,
    );
    if (failures > 0)
      throw refusal("move", source, "not all of it could be copied, so nothing was moved", "EIO");
    if (canSyncAll)
      closing(os.openFile(above, O_RDONLY | O_DIRECTORY), (dir) =>
        onPath("sync", above, () => kernel.syncfs(dir.fd())),
      );
    asRename(() =>
      noClobber || typeOf(stat) === S_IFDIR
        ? renameNoReplace(kernel, AT_FDCWD, staged, AT_FDCWD, destination)
        : kernel.renameat(AT_FDCWD, staged, AT_FDCWD, destination, 0),
    );
    isPlaced = true;
  } finally {
    if (!isPlaced) ifPossible(() => runToEnd(discard(kernel, AT_FDCWD, staged)));
  }
  syncDirectory(kernel, AT_FDCWD, above);
  yield* new CopiedRemoval(job, destination).run(Directory.base(kernel, AT_FDCWD), source);
}

function moveOne(job: Job, transfer: Transfer, noClobber: boolean): Work | void {
  const { os, tally } = job;
  const { source, destination, isInside } = transfer;
  const { isDir } = os.lstat(source);
  try {
    if (!noClobber) os.rename(source, destination);
    else if (ifPossible(() => os.lstat(destination))) return;
    else
      onPaths("rename", source, destination, () =>
        renameNoReplace(os.kernel, AT_FDCWD, source, AT_FDCWD, destination),
      );
    tally[isDir ? "directories" : "files"]++;
  } catch (error) {
    if (hasCode(error, "EXDEV")) return moveAcross(job, transfer, noClobber);
    if (!isFailure(error) || error.code !== "EEXIST") throw error;
    if (!noClobber)
      throw withHint(
        error,
        isInside
          ? "move never replaces a directory, nor merges; copy merges"
          : `DST is the new name itself; to put it inside, write ${destination}/`,
      );
  }
}

/** Renames each source, or across filesystems copies it, syncs the copy and removes the source. */
export function* moveTrees(
  job: Job,
  sources: readonly string[],
  destination: string,
  noClobber = false,
): Work {
  const { os } = job;
  const transfers = planTransfers("move", os, sources, destination);
  for (const planned of transfers) refuseOverlap("move", os, planned);
  yield* each(transfers, job, (planned) => moveOne(job, planned, noClobber));
}
