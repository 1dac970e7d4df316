// The entry point of `prune`: checks the options, then runs the survey and removal passes.
import { O_DIRECTORY, O_RDONLY } from "../../kernel/constants.js";
import { errno } from "../../kernel/errno.js";
import type { FilesystemInfo } from "../../kernel/kernel.js";
import type { Work } from "../../base/work.js";
import { closing } from "../../os/closing.js";
import { PathError, refusal } from "../../os/errors.js";
import { formatSize, isPercentage } from "../../values/size.js";
import { UsageError } from "../../values/usage-error.js";
import { refuseRootDirectory } from "../boundaries.js";
import type { Job } from "../job.js";
import { Protection } from "./protection.js";
import { type PrunePlan, removePlanned } from "./removal.js";
import { surveyTree } from "./survey.js";
import { chooseCandidates, ORDERS, type Retention } from "./retention.js";
import { requireAmount, requireChoice, Selection, type SelectOptions } from "../selection.js";

/** Which entries `prune` removes, and which it keeps. */
export interface PruneOptions extends SelectOptions, Retention {
  /**
   * Remove candidates, oldest first, only until this much space is free: bytes, or a percentage
   * such as `"10%"`.
   */
  minFree?: number | `${number}%`;
  /** Paths that are never removed. For a symlink, both the link and its target are kept. */
  spare?: string | readonly string[];
  /** Also remove directories that the prune emptied, and empty ones that pass the age filter. */
  emptyDirs?: boolean;
}

/** `PruneOptions` for checks that only ask which options were given. */
type GivenOptions = { [Key in keyof PruneOptions]?: unknown };

/** Whether the options can remove anything other than empty directories. */
function removesFiles(options: GivenOptions): boolean {
  const { name, glob, olderThan, newerThan, largerThan, smallerThan } = options;
  return (
    ranksCandidates(options) ||
    [name, glob, olderThan, newerThan, largerThan, smallerThan]
      .flat()
      .some((value) => value !== undefined)
  );
}

function ranksCandidates({ keep, maxTotal, minFree }: GivenOptions): boolean {
  return (keep ?? maxTotal ?? minFree) !== undefined;
}

export function checkPrune(options: GivenOptions): void {
  if (!removesFiles(options) && !options.emptyDirs)
    throw new UsageError(
      "prune needs an option that says what to remove",
      "give --name, --glob, an age, a size, --keep, --max-total, --min-free or --empty-dirs; remove-all --contents empties a directory",
    );
}

function diskSpace({ os }: Job, root: string): FilesystemInfo {
  return closing(os.openFile(root, O_RDONLY | O_DIRECTORY), (directory) =>
    directory.call("statfs", (fd) => os.kernel.fstatfs(fd)),
  );
}

/**
 * The bytes that must still be freed. As in df, a percentage is of the used plus the available
 * space.
 */
function shortfall({ total, free, available }: FilesystemInfo, minFree: number | string): number {
  const wanted =
    typeof minFree === "number"
      ? minFree
      : ((total - free + available) * parseFloat(minFree)) / 100;
  return wanted - available;
}

function* pruneOnce(
  job: Job,
  root: string,
  options: PruneOptions,
  plan: PrunePlan,
  bytesToFree?: number,
): Work {
  const { selection, protection, emptyDirs } = plan;
  const { limits } = selection;
  const directories = options.type === "dir";
  const hasSpare = [options.spare ?? []].flat().length > 0;
  if (!removesFiles(options))
    return yield* removePlanned(job, root, { ...plan, chosen: new Map() });
  if (!ranksCandidates(options) && !directories && !hasSpare)
    return yield* removePlanned(job, root, plan);

  const sizes =
    (options.maxTotal ?? bytesToFree ?? limits.largerThan ?? limits.smallerThan) !== undefined;
  const survey = yield* surveyTree(job, root, selection, protection, { directories, sizes });
  const chosen = chooseCandidates(survey.candidates, limits, options, bytesToFree);
  if (chosen.size > 0 || emptyDirs)
    yield* removePlanned(job, root, { ...plan, chosen, directories: survey.directories });
}

function* pruneForSpace(job: Job, root: string, options: PruneOptions, plan: PrunePlan): Work {
  const minFree = options.minFree!;
  let before: FilesystemInfo;
  let after = diskSpace(job, root);
  if (after.total === 0)
    throw refusal("prune", root, "its filesystem does not report its free space", "ENOTSUP");
  // While the blocks reserved for root are in use, statfs reports 0 available and hides the true
  // shortfall, so one pass may not be enough.
  do {
    before = after;
    yield* pruneOnce(job, root, options, plan, shortfall(before, minFree));
    after = diskSpace(job, root);
  } while (before.available === 0 && after.free > before.free && shortfall(after, minFree) > 0);
  if (shortfall(after, minFree) > 0)
    job.notice?.(`only ${formatSize(after.available)} is free after the prune of ${root}`);
}

/**
 * Returns a job that reports each error once, because the survey and the removal hit the same
 * errors.
 */
function reportingOnce(job: Job): Job {
  const reported = new Set<string>();
  function fail(error: Error): void {
    if (!reported.has(error.message)) job.fail(error);
    reported.add(error.message);
  }
  return { ...job, fail };
}

export function* pruneTree(outer: Job, root: string, options: PruneOptions): Work {
  const { keep, maxTotal, minFree, order, spare = [], emptyDirs = false } = options;
  checkPrune(options);
  requireAmount("keep", keep);
  requireAmount("maxTotal", maxTotal);
  requireChoice("order", order, ORDERS);
  if (typeof minFree !== "string") requireAmount("minFree", minFree);
  else if (!isPercentage(minFree)) throw new RangeError('minFree must be bytes, or "0%" to "100%"');
  const selection = new Selection(options).on(outer.os.kernel).protectingBelow(root);
  const info = outer.os.stat(root);
  if (!info.isDir) throw new PathError("open", root, errno("ENOTDIR"));
  refuseRootDirectory("prune", outer.os.kernel, root, info.sys);

  const job = reportingOnce(outer);
  const protection = new Protection(job, [spare].flat(), root);
  if (protection.sparesAllOf(root)) return;
  const plan = { selection, protection, emptyDirs };
  yield* (minFree === undefined ? pruneOnce : pruneForSpace)(job, root, options, plan);
}
