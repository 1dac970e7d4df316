// Moves between filesystems, where rename fails. The copy is made under a staging name and synced,
// so the destination is always either complete or absent. The source is removed last.
import { AT_FDCWD, O_DIRECTORY, O_RDONLY, S_IFDIR, W_OK, X_OK } from "../../kernel/constants.js";
import { errno, ifPossible } from "../../kernel/errno.js";
import { canSyncWhole } from "../../kernel/filesystem-types.js";
import { type Stat, typeOf } from "../../kernel/kernel.js";
import { lookUp } from "../../kernel/look-up.js";
import {
  endsInSeparator,
  isDots,
  lastElement,
  parentOf,
  siblingOf,
  trimSeparators,
} from "../../base/paths.js";
import { runToEnd, type Work } from "../../base/work.js";
import { closing } from "../../os/closing.js";
import { discard } from "../../os/discard.js";
import { each } from "../../os/each.js";
import { onPaths, PathError, refusal } from "../../os/errors.js";
import { Os } from "../../os/os.js";
import { renameNoReplace, stagingName } from "../../os/staging.js";
import { isMetadataError, reportUnseenAttributes } from "../copy/metadata.js";
import { type SharedState, sharedState, TreeCopy } from "../copy/tree-copy.js";
import type { Transfer } from "../destinations.js";
import type { Job } from "../job.js";
import { MoveMarker } from "./move-marker.js";
import { Fingerprints, refuseJournalsAndLocks, removeSource } from "./source-removal.js";
import { Selection } from "../selection.js";

interface StagedMove {
  transfer: Transfer;
  source: string;
  isDirectory: boolean;
  selection: Selection;
  /** The copy's current path: the staging name, or the destination once it is renamed. */
  staged: string;
  marker: MoveMarker | undefined;
}

/** Throws what `rename` would have, had both names been on one filesystem. */
export function applyRenameRules({ kernel }: Os, transfer: Transfer, stat: Stat): void {
  const { source, destination } = transfer;
  onPaths("rename", source, destination, () => {
    const above = parentOf(source);
    const old = lookUp(kernel, AT_FDCWD, destination);
    const isMountPoint = kernel.fstatat(AT_FDCWD, above, 0).mountId !== stat.mountId;
    if (isDots(lastElement(source)) || isMountPoint) throw errno("EBUSY");
    if (typeOf(stat) === S_IFDIR ? old !== undefined : endsInSeparator(source))
      throw errno(old && typeOf(old) === S_IFDIR ? "EEXIST" : "ENOTDIR");
    kernel.faccessat(AT_FDCWD, above, W_OK | X_OK);
  });
}

/** Syncs all that was written below `directory`. Returns false if no single call can do that. */
function syncFilesystem(os: Os, directory: string): boolean {
  const { kernel } = os;
  return closing(os.openFile(directory, O_RDONLY | O_DIRECTORY), (file) =>
    file.call("sync", (fd) => {
      if (!canSyncWhole(kernel, kernel.fstatfs(fd))) return false;
      kernel.syncfs(fd);
      return true;
    }),
  );
}

/**
 * The cross-filesystem moves of one command. Sources that share a hard-linked file are completed
 * together, to preserve the links.
 */
export class CrossFilesystemMover {
  private pending: StagedMove[] = [];
  private shared: SharedState;
  private fingerprints = new Fingerprints();
  /** Whether `syncfs` works. It is tested once, because all destinations are in one directory. */
  private canSyncAtOnce: boolean | undefined;

  constructor(
    private readonly job: Job,
    private readonly noClobber: boolean,
  ) {
    this.shared = sharedState(job.os.kernel);
  }

  /** `isMounted` says that the destination is a mount point, and so cannot be renamed over. */
  *move(transfer: Transfer, selection: Selection, isMounted: boolean): Work {
    const { os } = this.job;
    const { destination } = transfer;
    const source = trimSeparators(transfer.source);
    const stat = os.lstat(source).sys;
    applyRenameRules(os, transfer, stat);
    if (!isMounted)
      onPaths("rename", transfer.source, destination, () =>
        os.kernel.faccessat(AT_FDCWD, parentOf(destination), W_OK | X_OK),
      );
    const staged = isMounted ? destination : stagingName(destination);
    const isDirectory = typeOf(stat) === S_IFDIR;
    const marker = isDirectory ? new MoveMarker(os, transfer) : undefined;
    const move = { transfer, source, isDirectory, selection, staged, marker };
    if (isDirectory) yield* refuseJournalsAndLocks(os, source, selection);
    try {
      yield* this.fingerprints.take(this.job, source, selection);
      marker?.set(staged);
      yield* this.copy(move, stat);
      this.pending.push(move);
    } finally {
      if (!this.pending.includes(move)) this.discardCopy(move);
    }
    if (!this.shared.links.hasUnvisitedLinks) yield* this.complete();
  }

  /** Renames the staged copies to their destinations, and removes their sources. */
  *complete(): Work {
    const { job, fingerprints } = this;
    yield* each(this.pending, job, (move) => {
      this.rename(move);
      reportUnseenAttributes(job, move.source, move.staged);
      return removeSource(job, move.transfer, move.selection, fingerprints, move.marker);
    });
    this.abandon();
  }

  /** Removes the staged copies that have not been renamed yet. */
  abandon(): void {
    for (const move of this.pending.splice(0)) this.discardCopy(move);
    this.shared = sharedState(this.job.os.kernel);
    this.fingerprints = new Fingerprints();
  }

  private *copy(
    { transfer, source, isDirectory, selection, staged }: StagedMove,
    stat: Stat,
  ): Work {
    const { job } = this;
    const { os } = job;
    const { destination } = transfer;
    const above = parentOf(destination);
    const syncsAtOnce =
      isDirectory && (this.canSyncAtOnce ??= ifPossible(() => syncFilesystem(os, above)) === true);
    let isWhole = true;
    function fail(error: Error): void {
      isWhole &&= isMetadataError(error);
      job.fail(withFinalPath(error, staged, destination));
    }
    const settings = { sync: !syncsAtOnce };
    const copy = new TreeCopy({ ...job, fail }, stat, staged, settings, selection, this.shared);
    yield* copy.run(source, false);
    yield* this.shared.queue.flush();
    if (!isWhole)
      throw refusal("move", source, "not all of it could be copied, so nothing was moved", "EIO");
    // Two mounts of one directory can differ in device, inode and mount id. If the staging name
    // also appears beside the source, the directories are the same.
    const isSameFolder =
      staged !== destination && lookUp(os.kernel, AT_FDCWD, siblingOf(source, lastElement(staged)));
    if (isSameFolder && lastElement(source) === lastElement(destination))
      throw refusal("move", source, `it is the same file as ${destination}`);
    if (syncsAtOnce) syncFilesystem(os, above);
  }

  private rename(move: StagedMove): void {
    const { kernel } = this.job.os;
    const { source, destination } = move.transfer;
    if (move.staged === destination) return;
    onPaths("rename", source, destination, () =>
      this.noClobber || move.isDirectory
        ? renameNoReplace(kernel, AT_FDCWD, move.staged, AT_FDCWD, destination)
        : kernel.renameat(AT_FDCWD, move.staged, AT_FDCWD, destination, 0),
    );
    move.staged = destination;
  }

  private discardCopy({ staged, transfer, marker }: StagedMove): void {
    if (staged === transfer.destination) return;
    ifPossible(() => runToEnd(discard(this.job.os.kernel, AT_FDCWD, staged)));
    marker?.clear();
  }
}

/**
 * Replaces the staging name in an error's path with the destination, which is the name that the
 * user knows.
 */
function withFinalPath(error: Error, staged: string, destination: string): Error {
  if (!(error instanceof PathError) || !error.path.startsWith(staged)) return error;
  return new PathError(error.op, destination + error.path.slice(staged.length), error.err);
}
