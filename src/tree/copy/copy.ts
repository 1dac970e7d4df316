// The entry point of `copy`: checks each operand, and chooses between a stream copy and a tree copy.
import { O_APPEND, O_NOCTTY, O_RDONLY, O_WRONLY } from "../../kernel/constants.js";
import { ifPossible, tolerating } from "../../kernel/errno.js";
import { isSpecial, typeOf } from "../../kernel/kernel.js";
import { isDescriptorPath, lastElement, parentOf, trimSeparators } from "../../base/paths.js";
import type { Work } from "../../base/work.js";
import { closingAfter } from "../../os/closing.js";
import { each } from "../../os/each.js";
import { onPath } from "../../os/errors.js";
import type { FileInfo } from "../../os/file-info.js";
import { isRegular } from "../../os/file-mode.js";
import type { File } from "../../os/file.js";
import { followLinks } from "../../os/follow-links.js";
import type { Os } from "../../os/os.js";
import { openInterruptibly } from "../../os/open-interruptibly.js";
import { replaceFile } from "../../os/replace-file.js";
import { transfer } from "../../os/transfer.js";
import { applyMode } from "../../values/mode.js";
import { ClaimedNames } from "../claimed-names.js";
import { processSettings } from "./entry.js";
import { notingDroppedAttributes } from "./metadata.js";
import { type SharedState, sharedState, TreeCopy } from "./tree-copy.js";
import {
  isDirectoryError,
  makeDestinationParents,
  planTransfers,
  refuseOverlap,
  refuseSpecialOverRegular,
  type Transfer,
} from "../destinations.js";
import type { Job } from "../job.js";
import type { TreeCopySettings } from "./target-directory.js";
import { Selection, type SelectOptions } from "../selection.js";

/**
 * Writes into an existing device, FIFO or descriptor path. Such a destination is never replaced.
 */
function* copyIntoStream(
  { os, tally }: Job,
  from: File,
  destination: string,
  existing: FileInfo | undefined,
): Work {
  const flags = O_WRONLY | O_NOCTTY | (existing && isRegular(existing.mode) ? O_APPEND : 0);
  const to = yield* openInterruptibly(os, destination, flags, existing);
  tally.bytes += yield* closingAfter(to, transfer(to, from));
  tally.files++;
}

/**
 * Copies the bytes read from a path such as `/dev/stdin`, instead of recreating the pipe behind it.
 */
function* copyFromDescriptor(job: Job, from: File, path: string, settings: TreeCopySettings): Work {
  const { fileMode, noClobber } = settings;
  yield* replaceFile(job.os.kernel, path, {
    perm: 0o666,
    mode: fileMode === undefined ? undefined : (current) => applyMode(fileMode, current),
    *fill(file) {
      job.tally.bytes += yield* transfer(file, from);
    },
    mayReplace: () => !noClobber,
  });
  job.tally.files++;
}

/** An exclusion applies to an operand that keeps its name. */
function isExcluded(os: Os, { source, isInside }: Transfer, selection: Selection): boolean {
  const stat = isInside && !selection.entersAll ? ifPossible(() => os.stat(source).sys) : undefined;
  return !!stat && selection.at(parentOf(source)).excludes("", lastElement(source), typeOf(stat));
}

function* copyOne(
  job: Job,
  planned: Transfer,
  settings: TreeCopySettings,
  selection: Selection,
  shared: SharedState,
  claimed: ClaimedNames,
): Work {
  const { os } = job;
  const { source, destination, isInside } = planned;
  const info = os.stat(source);
  if (isExcluded(os, planned, selection)) return;
  if (isInside) yield* claimed.claim(source, destination) ?? [];
  const existing = tolerating(["ENOENT", "ENOTDIR", "EACCES", "ELOOP"], () =>
    isInside ? os.lstat(destination) : os.stat(destination),
  );
  if (existing?.isDir && !info.isDir) throw isDirectoryError("copy", destination);
  const isStream = existing && isSpecial(existing.sys);
  if (!info.isDir && !isInside && (isStream || isDescriptorPath(destination))) {
    const from = yield* openInterruptibly(os, source, O_RDONLY, info);
    return yield* closingAfter(from, copyIntoStream(job, from, destination, existing));
  }
  if (existing && settings.noClobber && isSpecial(info.sys)) return;
  if (isSpecial(info.sys) && isDescriptorPath(source)) {
    const from = yield* openInterruptibly(os, source, O_RDONLY, info);
    return yield* closingAfter(from, copyFromDescriptor(job, from, destination, settings));
  }
  refuseSpecialOverRegular("copy", planned, info.sys, existing?.sys);
  // A symlink given as DST is followed, like one given as SRC.
  const name =
    existing && !isInside
      ? onPath("stat", destination, () => followLinks(os.kernel, destination))
      : destination;
  yield* new TreeCopy(
    job,
    info.sys,
    trimSeparators(name),
    settings,
    selection.below(source),
    shared,
  ).run(source, true);
}

function* copyAll(
  job: Job,
  transfers: Transfer[],
  settings: TreeCopySettings,
  selection: Selection,
): Work {
  const shared = sharedState(job.os.kernel);
  const claimed = new ClaimedNames("copy", shared.links.base, () => shared.queue.flush());
  try {
    yield* each(transfers, job, (planned) =>
      copyOne(job, planned, settings, selection, shared, claimed),
    );
    yield* shared.queue.flush();
  } finally {
    shared.queue.abandon();
    shared.links.base.closeAll();
  }
}

/** Copies files and trees as `cp -aH` does. */
export function* copyTrees(
  job: Job,
  sources: readonly string[],
  destination: string,
  options: TreeCopySettings & SelectOptions & { parents?: boolean },
): Work {
  const { os } = job;
  const { noClobber, update, fileMode, dirMode, follow, sync, preserve, owner } = options;
  const settings = {
    noClobber,
    update,
    fileMode,
    dirMode,
    follow,
    sync,
    preserve,
    owner,
    ...processSettings(),
  };
  const selection = new Selection(options).on(os.kernel);
  if (options.parents) makeDestinationParents(os, sources, destination);
  const transfers = planTransfers("copy", os, sources, destination);
  for (const planned of transfers)
    if (!isExcluded(os, planned, selection)) refuseOverlap("copy", os, planned);
  yield* notingDroppedAttributes(job, (noting) => copyAll(noting, transfers, settings, selection));
}
