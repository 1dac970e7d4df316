// Moves a directory within one filesystem, leaving excluded entries behind. A subtree without any
// is renamed in one step. The other directories are recreated at the destination.
import { asDirectory } from "../../base/paths.js";
import { AT_FDCWD, S_IFDIR } from "../../kernel/constants.js";
import type { Stat } from "../../kernel/kernel.js";
import type { Work } from "../../base/work.js";
import { Directory } from "../../os/directory.js";
import { isFailure, onPath, onPaths } from "../../os/errors.js";
import { renameNoReplace } from "../../os/staging.js";
import { type VisitedDirectory, traverse } from "../../os/traverse.js";
import { isJournalOrHeldLock } from "../boundaries.js";
import type { Job } from "../job.js";
import { TargetDirectory } from "../copy/target-directory.js";
import { Selection } from "../selection.js";

/** The paths of the directories that hold something excluded, at any depth. */
export function* findExcludedAncestors(
  job: Job,
  source: string,
  selection: Selection,
): Work<Set<string>> {
  const excludedAncestors = new Set<string>();
  const topLength = asDirectory(source).length;
  function isExcluded(parent: Directory, name: string, type: number): boolean {
    if (!selection.excludes(parent.prefix.slice(topLength), name, type)) return false;
    for (let up = parent; up.depth >= 0; up = (up as VisitedDirectory<void>).parent)
      excludedAncestors.add(up.path);
    return true;
  }
  yield* traverse<void>(
    Directory.base(job.os.kernel, AT_FDCWD),
    { name: source, type: S_IFDIR },
    {
      visitFile: (parent, name, type) => void isExcluded(parent, name, type),
      enter: ({ depth, parent, name }) => depth === 0 || !isExcluded(parent, name, S_IFDIR),
      // An unreadable directory might contain an excluded entry, so the whole move fails.
      failed(error) {
        throw error;
      },
    },
  );
  return excludedAncestors;
}

export function moveExceptExcluded(
  job: Job,
  [source, destination]: [string, string],
  stat: Stat,
  selection: Selection,
  excludedAncestors: Set<string>,
): Work {
  const { kernel } = job.os;
  const targetBase = Directory.base(kernel, AT_FDCWD);
  const topLength = asDirectory(source).length;
  const targetOf = (directory: Directory): TargetDirectory =>
    (directory as VisitedDirectory<TargetDirectory>).state;

  function reporting(action: () => void): void {
    try {
      action();
    } catch (error) {
      if (!isFailure(error)) throw error;
      job.fail(error);
    }
  }

  function moveEntry(parent: Directory, name: string, type: number): void {
    if (selection.excludes(parent.prefix.slice(topLength), name, type)) return;
    const to = targetOf(parent);
    reporting(() => {
      onPaths("rename", parent.prefix + name, to.prefix + name, () =>
        renameNoReplace(kernel, parent.fd, name, to.fd, name),
      );
      job.tally[type === S_IFDIR ? "directories" : "files"]++;
    });
  }

  return traverse<TargetDirectory>(
    Directory.base(kernel, AT_FDCWD),
    { name: source, type: S_IFDIR },
    {
      visitFile: moveEntry,
      enter(folder) {
        if (excludedAncestors.has(folder.path)) return true;
        if (!isJournalOrHeldLock(folder)) moveEntry(folder.parent, folder.name, S_IFDIR);
        return false;
      },
      prepare(folder) {
        const original = onPath("stat", folder.path, () => kernel.fstat(folder.fd));
        const target =
          folder.depth === 0
            ? new TargetDirectory(targetBase, destination, original, {})
            : new TargetDirectory(targetOf(folder.parent), folder.name, original, {});
        target.make(stat);
        folder.state = target;
        job.tally.directories++;
        return true;
      },
      leave(folder) {
        const target = folder.state as TargetDirectory | undefined;
        reporting(() => target?.finish(folder.fd, job.fail));
        target?.close();
      },
      failed: job.fail,
      stop: () => targetBase.closeAll(),
    },
  );
}
