// `mirror`: compares first, then copies, and removes last.
import { parentOf, trimSeparators } from "../../base/paths.js";
import type { Work } from "../../base/work.js";
import { AT_FDCWD, S_IFDIR, S_IFREG } from "../../kernel/constants.js";
import { errno, isPossible, tolerating } from "../../kernel/errno.js";
import { type Dirent, isSameFile, type Stat } from "../../kernel/kernel.js";
import { isJournalName } from "../../kernel/reserved-names.js";
import { Directory } from "../../os/directory.js";
import { each } from "../../os/each.js";
import { onPath, PathError, refusal, withHint } from "../../os/errors.js";
import { followLinks } from "../../os/follow-links.js";
import type { Os } from "../../os/os.js";
import { traverse } from "../../os/traverse.js";
import type { ModeChange } from "../../values/mode.js";
import type { Preserved } from "../../values/preserve.js";
import { counted } from "../../values/size.js";
import { refuseRootDirectory } from "../boundaries.js";
import { type CopySettings, processSettings } from "../copy/entry.js";
import { copyMetadata, isMetadataError, notingDroppedAttributes } from "../copy/metadata.js";
import { sharedState, TreeCopy } from "../copy/tree-copy.js";
import { isWithin } from "../destinations.js";
import { emptyTally, type Job, type Tally } from "../job.js";
import { requireAmount, Selection, type SelectOptions } from "../selection.js";
import { Comparison } from "./comparison.js";
import { Extras, type Spares } from "./extras.js";
import { DirectoryPlan, guideThrough } from "./plan.js";

export interface MirrorRules extends Pick<SelectOptions, "exclude"> {
  /** Compare the content of files of equal size, instead of trusting their times. */
  checksum?: boolean;
  /** An earlier mirror. A file that is unchanged there becomes a hard link to it. */
  linkDest?: string;
  /** Refuse, before any change, to remove more entries than this. */
  maxDelete?: number;
  /** Accept an empty source, and so empty the mirror. */
  allowEmpty?: boolean;
  /** Create the missing directories above the mirror. */
  parents?: boolean;
}

function statOfDirectory(os: Os, path: string): Stat {
  if (path === "") throw refusal("mirror", path, "the path is empty");
  const { sys, isDir } = os.stat(path);
  if (!isDir)
    throw withHint(new PathError("mirror", path, errno("ENOTDIR")), "copy takes single files");
  return sys;
}

function refuseOverlap(
  os: Os,
  [source, from]: [string, Stat],
  [destination, to]: [string, Stat?],
): void {
  let nearest = destination;
  while (!isPossible(() => os.stat(nearest)) && parentOf(nearest) !== nearest)
    nearest = parentOf(nearest);
  if (to && isSameFile(from, to))
    throw refusal("mirror", source, `it is the same directory as ${destination}`);
  if (isWithin(os, nearest, from)) throw refusal("mirror", source, `${destination} lies inside it`);
  if (!to) return;
  refuseRootDirectory("mirror", os.kernel, destination, to);
  if (isWithin(os, source, to))
    throw refusal("mirror", source, `it lies inside ${destination}, and would be removed`);
}

function refuseEmpty(os: Os, source: string, selection: Selection): void {
  const isContent = ({ name, isDir }: { name: string; isDir: boolean }): boolean =>
    name !== "lost+found" &&
    !isJournalName(name) &&
    !selection.excludes("", name, isDir ? S_IFDIR : S_IFREG);
  if (!os.readDir(source).some(isContent))
    throw withHint(
      refusal("mirror", source, "it is empty", "ERR_EMPTY"),
      "is its disk mounted? --allow-empty empties the mirror too",
    );
}

/** The path of `--link-dest`, unless it is missing, as it is before the first snapshot. */
function usableLinkDest(
  { os, notice }: Job,
  path: string | undefined,
  to: Stat | undefined,
): string | undefined {
  if (path === undefined) return undefined;
  const stat = tolerating(["ENOENT"], () => statOfDirectory(os, path));
  if (!stat) notice?.(`${path} does not exist, so nothing is linked`);
  if (!stat || (to && isSameFile(stat, to))) return undefined;
  if (to && isWithin(os, path, to))
    throw refusal("mirror", path, "it lies inside the mirror, and would be removed");
  return path;
}

function repair({ os, fail }: Job, plans: readonly DirectoryPlan[], settings: CopySettings): Work {
  return each(plans, { fail }, ({ to, repairs }) =>
    each(repairs, { fail }, ([name, source, times]) =>
      copyMetadata({
        kernel: os.kernel,
        from: undefined,
        to: [to.fd, name],
        path: to.prefix + name,
        source,
        settings,
        mode: undefined,
        has: { times },
        mayInherit: false,
        onMetadataError: fail,
      }),
    ),
  );
}

/** Makes `destination` equal to `source`. The job's tally counts the copies. Returns the removals. */
export function* mirrorTree(
  outer: Job,
  source: string,
  destination: string,
  rules: MirrorRules & { preserve?: Preserved; dirMode?: ModeChange },
): Work<Tally> {
  const { os } = outer;
  const { kernel } = os;
  const { maxDelete = Infinity } = rules;
  requireAmount("maxDelete", maxDelete);
  const selection = new Selection({ exclude: rules.exclude }).on(kernel).below(source);
  const from = statOfDirectory(os, source);
  const to = tolerating(["ENOENT"], () => statOfDirectory(os, destination));
  refuseOverlap(os, [source, from], [destination, to]);
  if (!rules.allowEmpty) refuseEmpty(os, source, selection);
  const linkDest = usableLinkDest(outer, rules.linkDest, to);
  const name = trimSeparators(destination);
  const path = to ? trimSeparators(onPath("stat", name, () => followLinks(kernel, name))) : name;
  // Times are how the next run knows what is up to date.
  const settings = {
    preserve: rules.preserve && { ...rules.preserve, times: true },
    dirMode: rules.dirMode,
    ...processSettings(),
  };

  const topOf = (top: string): Directory =>
    new Directory(Directory.base(kernel, AT_FDCWD), top, true);
  const top = new DirectoryPlan(
    undefined,
    path,
    topOf(path),
    linkDest ? topOf(linkDest) : undefined,
    !!to,
  );
  const inMirror = selection.protectingBelow(path);
  const spares: Spares = (parent, entry, type) =>
    inMirror.excludes(parent.prefix.slice(top.to.prefix.length), entry, type);
  const shared = sharedState(kernel);
  const removed = emptyTally();
  let isIncomplete = false;
  function fail(error: Error): void {
    isIncomplete ||= !isMetadataError(error);
    outer.fail(error);
  }

  function* run(job: Job): Work {
    const comparison = new Comparison(job, top, selection, settings, rules.checksum === true);
    yield* traverse(
      Directory.base(kernel, AT_FDCWD),
      { name: source, type: S_IFDIR, followTop: true },
      comparison,
    );
    // So far it has shown the progress of the comparison.
    job.tally.files = 0;
    const { plans } = comparison;
    const extras = new Extras(plans, spares, from);
    yield* extras.survey(job);
    const removals = extras.count;
    if (removals > maxDelete)
      throw withHint(
        refusal(
          "mirror",
          destination,
          `it would remove ${counted(removals, "entry", "entries")}, and --max-delete is ${maxDelete}`,
          "ERR_MAX_DELETE",
        ),
        "nothing was changed; -n without --max-delete lists them",
      );
    for (const image of comparison.linkedImages.values())
      shared.links.remember(image.source, image);

    function* copy(entriesOf: (plan: DirectoryPlan) => Dirent[] | undefined): Work {
      const guide = guideThrough(plans, entriesOf);
      if (!guide) return;
      yield* new TreeCopy(job, from, path, settings, selection, shared, guide).run(source, true);
      yield* shared.queue.flush();
    }
    if (rules.parents) os.mkdirAll(parentOf(path));
    yield* repair(job, plans, settings);
    yield* copy(({ copies, isOutdated }) => (copies.length > 0 || isOutdated ? copies : undefined));
    if (isIncomplete && removals > 0)
      return job.notice?.("nothing was removed, because of the errors above");
    yield* extras.remove({ ...job, tally: removed });
    // This also sets the times of the directories that the removals have changed.
    yield* copy(({ extras, blocked }) =>
      extras.length + blocked.length > 0 ? blocked : undefined,
    );
  }

  try {
    yield* notingDroppedAttributes({ ...outer, fail }, run);
  } finally {
    shared.queue.abandon();
    for (const directory of [shared.links.base, top.to, top.linkFrom]) directory?.closeAll();
  }
  return removed;
}
