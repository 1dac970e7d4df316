import { O_APPEND, O_NOCTTY, O_RDONLY, O_WRONLY } from "../kernel/constants.js";
import { tolerating } from "../kernel/errno.js";
import { typeOf } from "../kernel/kernel.js";
import { lastElement, trimSlashes } from "../kernel/path-elements.js";
import type { Work } from "../kernel/work.js";
import { closingAfter } from "../os/closing.js";
import { each } from "../os/each.js";
import { onPath } from "../os/errors.js";
import type { FileInfo } from "../os/file-info.js";
import { isRegular, ModeSymlink } from "../os/file-mode.js";
import type { File } from "../os/file.js";
import { followLinks } from "../os/follow-links.js";
import { isDescriptorPath, openPatiently } from "../os/open-patiently.js";
import { transfer } from "../os/transfer.js";
import { TreeCopy } from "./copy-visitor.js";
import { isDirectoryError, planTransfers, refuseOverlap, type Transfer } from "./destinations.js";
import type { Job } from "./job.js";
import type { MirrorSettings } from "./mirror.js";
import { Selection, type SelectOptions } from "./selection.js";

/** A device or a FIFO is written to, never replaced. */
function* pour(
  { os, tally }: Job,
  from: File,
  destination: string,
  existing: FileInfo | undefined,
): Work {
  const flags = O_WRONLY | O_NOCTTY | (existing && isRegular(existing.mode) ? O_APPEND : 0);
  const to = yield* openPatiently(os, destination, flags, existing);
  tally.bytes += yield* closingAfter(to, transfer(to, from));
  tally.files++;
}

function* copyOne(
  job: Job,
  { source, destination, isInside }: Transfer,
  settings: MirrorSettings,
  selection: Selection,
): Work {
  const { os } = job;
  const info = os.stat(source);
  if (isInside && selection.excludes("", lastElement(source), typeOf(info.sys))) return;
  const existing = tolerating(["ENOENT", "ENOTDIR", "EACCES", "ELOOP"], () =>
    isInside ? os.lstat(destination) : os.stat(destination),
  );
  if (existing?.isDir && !info.isDir) throw isDirectoryError("copy", destination);
  const isStream =
    existing && !existing.isDir && !isRegular(existing.mode) && !(existing.mode & ModeSymlink);
  if (!info.isDir && !isInside && (isStream || isDescriptorPath(destination))) {
    const from = yield* openPatiently(os, source, O_RDONLY, info);
    return yield* closingAfter(from, pour(job, from, destination, existing));
  }
  // A symlink that is named as DST is followed, as the one named as SRC is.
  const name =
    existing && !isInside
      ? onPath("stat", destination, () => followLinks(os.kernel, destination))
      : destination;
  yield* new TreeCopy(job, info.sys, trimSlashes(name), settings, selection.below(source)).run(
    source,
    true,
  );
}

/** Copies files and trees as `cp -aH` does. */
export function* copyTrees(
  job: Job,
  sources: readonly string[],
  destination: string,
  options: MirrorSettings & SelectOptions,
): Work {
  const { os } = job;
  const { noClobber, update, fileMode, dirMode, follow, sync } = options;
  const self = { uid: process.geteuid?.(), gid: process.getegid?.() };
  const settings = {
    noClobber,
    update,
    fileMode,
    dirMode,
    follow,
    sync,
    umask: process.umask(),
    self,
  };
  const selection = new Selection(options);
  const transfers = planTransfers("copy", os, sources, destination);
  for (const planned of transfers) refuseOverlap("copy", os, planned);
  yield* each(transfers, job, (planned) => copyOne(job, planned, settings, selection));
}
