import { AT_FDCWD, S_IFDIR, S_IFREG } from "../../kernel/constants.js";
import { hasCode, ifPossible, tolerating } from "../../kernel/errno.js";
import { type Stat, typeOf } from "../../kernel/kernel.js";
import { SimilarNames } from "../../base/name-folding.js";
import {
  asDirectory,
  isDescriptorPath,
  lastElement,
  parentOf,
  trimSeparators,
} from "../../base/paths.js";
import { inSequence, type Work } from "../../base/work.js";
import { Directory } from "../../os/directory.js";
import { each } from "../../os/each.js";
import { isFailure, onPaths, refusal, withHint } from "../../os/errors.js";
import { Os } from "../../os/os.js";
import { renameNoReplace } from "../../os/staging.js";
import { ClaimedNames } from "../claimed-names.js";
import { notingDroppedAttributes } from "../copy/metadata.js";
import {
  makeDestinationParents,
  onlyRespells,
  planTransfers,
  refuseOverlap,
  refuseSpecialOverRegular,
  type Transfer,
} from "../destinations.js";
import type { Job } from "../job.js";
import { applyRenameRules, CrossFilesystemMover } from "./across-filesystems.js";
import { findExcludedAncestors, moveExceptExcluded } from "./around-excluded.js";
import { withFreeNames } from "./free-names.js";
import { MoveMarker } from "./move-marker.js";
import { removeSource } from "./source-removal.js";
import { rehearsed } from "../rehearsal.js";
import { Selection, type SelectOptions } from "../selection.js";

export interface MoveOptions extends Pick<SelectOptions, "exclude"> {
  /** Skip a source whose destination already exists. */
  noClobber?: boolean;
  /** Give a source whose destination exists a numbered name, as `a (1).txt`. */
  keepBoth?: boolean;
  /** Create the missing directories above the destination. */
  parents?: boolean;
}

function rename(os: Os, { source, destination, isInside }: Transfer, noClobber: boolean): boolean {
  try {
    if (!noClobber) os.rename(source, destination);
    else
      onPaths("rename", source, destination, () =>
        renameNoReplace(os.kernel, AT_FDCWD, source, AT_FDCWD, destination),
      );
    return true;
  } catch (error) {
    if (!isFailure(error) || error.code !== "EEXIST") throw error;
    if (noClobber) return false;
    throw withHint(
      error,
      isInside
        ? "move never replaces a directory, nor merges; copy merges"
        : `DST is the new name itself; to put it inside, write ${asDirectory(destination)}`,
    );
  }
}

/** Whether a rename could move `stat`'s file into the directory that holds `path`. */
function isOnSameMount(os: Os, stat: Stat, path: string): boolean {
  return os.stat(parentOf(path)).sys.mountId === stat.mountId;
}

/** Finishes the move of a directory that was interrupted after its destination had appeared. */
function* finishMove(job: Job, transfer: Transfer, given: Selection, marker: MoveMarker): Work {
  const { os } = job;
  const { destination } = transfer;
  const source = trimSeparators(transfer.source);
  const selection = given.protectingBelow(source);
  const stat = tolerating(["ENOENT"], () => os.lstat(source).sys);
  job.notice?.(`finishing the interrupted move of ${source} to ${destination}`);
  if (stat && marker.interruptedMove() === "by copy")
    return yield* removeSource(job, transfer, selection, undefined, marker);
  if (stat) {
    const excludedAncestors = yield* findExcludedAncestors(job, source, selection);
    yield* moveExceptExcluded(job, [source, destination], stat, selection, excludedAncestors);
  }
  marker.clear();
}

function* moveOne(
  job: Job,
  transfer: Transfer,
  noClobber: boolean,
  given: Selection,
  across: CrossFilesystemMover,
  claimed: ClaimedNames,
): Work {
  const { os, tally } = job;
  const { destination } = transfer;
  const source = trimSeparators(transfer.source);
  const old = ifPossible(() => os.lstat(destination).sys);
  const marker = old && typeOf(old) === S_IFDIR ? new MoveMarker(os, transfer) : undefined;
  if (marker?.interruptedMove()) return yield* finishMove(job, transfer, given, marker);
  const { sys: stat, isDir } = os.lstat(transfer.source);
  if (given.excludesOperand(source, typeOf(stat))) return;
  if (old && onlyRespells(os, transfer)) {
    // Nothing is replaced, and what is excluded below it stays in the same directory.
    os.rename(transfer.source, destination);
    tally[isDir ? "directories" : "files"]++;
    return;
  }
  if (noClobber && old) return;
  if (transfer.isInside) yield* claimed.claim(source, destination) ?? [];
  if (isDescriptorPath(source))
    throw withHint(
      refusal("move", source, "it names a file descriptor"),
      "use copy to read its bytes",
    );
  refuseSpecialOverRegular("move", transfer, stat, old);

  const selection = given.protectingBelow(source);
  const excludedAncestors =
    isDir && !given.entersAll ? yield* findExcludedAncestors(job, source, selection) : undefined;
  if (excludedAncestors?.size) {
    applyRenameRules(os, transfer, stat);
    if (!isOnSameMount(os, stat, destination))
      return yield* across.move(transfer, selection, false);
    const newMarker = new MoveMarker(os, transfer);
    newMarker.set();
    yield* moveExceptExcluded(job, [source, destination], stat, selection, excludedAncestors);
    return newMarker.clear();
  }
  try {
    if (rename(os, transfer, noClobber)) tally[isDir ? "directories" : "files"]++;
  } catch (error) {
    const replacesFile = old && typeOf(old) === S_IFREG && typeOf(stat) === S_IFREG;
    const isBusy = replacesFile && hasCode(error, "EBUSY");
    if (!isBusy && !hasCode(error, "EXDEV")) throw error;
    const isMounted = isBusy || (replacesFile && !isOnSameMount(os, old, destination));
    yield* across.move(transfer, selection, isMounted === true);
  }
}

/** Leaves out each transfer whose name the destination may take for an earlier one's. */
function withUnlikeNames(transfers: Transfer[]): Transfer[] {
  const names = new SimilarNames();
  return transfers.filter(({ destination }) => names.add(lastElement(destination)).length === 0);
}

function* moveAll(job: Job, transfers: Transfer[], noClobber: boolean, selection: Selection): Work {
  const across = new CrossFilesystemMover(job, noClobber);
  const base = Directory.base(job.os.kernel, AT_FDCWD);
  const claimed = new ClaimedNames("move", base, () => across.complete());
  const moveEach = (): Work =>
    inSequence(
      each(transfers, job, (planned) =>
        moveOne(job, planned, noClobber, selection, across, claimed),
      ),
      across.complete(),
    );
  const renameAll = (actor: Job): Work =>
    each(selection.entersAll ? withUnlikeNames(transfers) : [], actor, (planned) => {
      rename(actor.os, planned, noClobber);
    });
  try {
    yield* rehearsed(job, moveEach, renameAll);
  } finally {
    across.abandon();
  }
}

/** Renames each source, or across filesystems copies it, syncs the copy and removes the source. */
export function* moveTrees(
  outer: Job,
  sources: readonly string[],
  destination: string,
  { noClobber: skipsTaken = false, keepBoth = false, exclude, parents }: MoveOptions = {},
): Work {
  // A free name may be taken before the rename, and even then nothing is replaced.
  const noClobber = skipsTaken || keepBoth;
  const selection = new Selection({ exclude }).on(outer.os.kernel);
  if (parents) makeDestinationParents(outer.os, sources, destination);
  const wanted = planTransfers("move", outer.os, sources, destination, keepBoth);
  const isExcluded = ({ source }: Transfer): boolean =>
    ifPossible(() =>
      selection.excludesOperand(trimSeparators(source), typeOf(outer.os.lstat(source).sys)),
    ) === true;
  for (const planned of wanted)
    if (selection.entersAll || !isExcluded(planned)) refuseOverlap("move", outer.os, planned);
  const transfers = keepBoth ? withFreeNames(outer.os, wanted) : wanted;
  yield* notingDroppedAttributes(outer, (job) => moveAll(job, transfers, noClobber, selection));
}
