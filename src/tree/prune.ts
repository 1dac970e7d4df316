import { AT_FDCWD, AT_REMOVEDIR, S_IFDIR } from "../kernel/constants.js";
import { errno, hasCode } from "../kernel/errno.js";
import type { Stat } from "../kernel/kernel.js";
import type { Work } from "../kernel/work.js";
import { Directory } from "../os/directory.js";
import { asPathError, isFailure, PathError } from "../os/errors.js";
import { type Folder, traverse, type Visitor } from "../os/traverse.js";
import { UsageError } from "../values/usage-error.js";
import { isPassedOver, MountGuard, refuseRootDirectory } from "./boundaries.js";
import { pruneEntry, withinLimits } from "./chores.js";
import { Crew } from "./crew.js";
import type { Job } from "./job.js";
import { type Candidate, choose, type Retention, survey } from "./prune-survey.js";
import { passesAge, requireAmount, Selection, type SelectOptions } from "./selection.js";

export interface PruneOptions extends SelectOptions, Retention {
  /** Also remove directories that this emptied, and empty ones that pass the age filter. */
  emptyDirs?: boolean;
}

interface State {
  /** The directory that goes whole, if this is one or lies in one. */
  whole: Candidate | undefined;
  occupied: boolean;
  /** Something in it went, or it passes the age filter. */
  mayGo: boolean;
}

const stateOf = (directory: Directory): State => (directory as Folder<State>).state;

/** Whether anything but an empty directory may go. */
function removesFiles(options: PruneOptions): boolean {
  const { name, glob, olderThan, newerThan, largerThan, smallerThan, keep, maxTotal } = options;
  return [name, glob, olderThan, newerThan, largerThan, smallerThan, keep, maxTotal]
    .flat()
    .some((value) => value !== undefined);
}

export function checkPrune(options: PruneOptions): void {
  if (removesFiles(options) || options.emptyDirs) return;
  throw new UsageError(
    "prune needs to be told what goes",
    "give --name, --glob, an age, a size, --keep, --max-total or --empty-dirs; remove-all --contents empties a directory",
  );
}

/** The pass that removes: what was chosen beforehand, or else what the selection picks. */
class Pruning implements Visitor<State> {
  private readonly mounts = new MountGuard("prune");
  private readonly crew: Crew<State>;
  private readonly isWithinLimits: (stat: Stat) => boolean;
  private topLength = 0;

  constructor(
    private readonly job: Job,
    private readonly selection: Selection,
    private readonly chosen: Map<string, Candidate> | undefined,
    private readonly emptyDirs: boolean,
  ) {
    const { limits } = selection;
    this.isWithinLimits = withinLimits(limits);
    this.crew = new Crew(job, { kind: "prune", limits }, ({ state }, { files, kept, errors }) => {
      state.mayGo ||= files > 0;
      state.occupied ||= kept || errors.length > 0;
    });
  }

  leaf(parent: Directory, name: string, type: number): Work | void {
    const { selection, chosen, crew } = this;
    const state = stateOf(parent);
    const above = parent.prefix.slice(this.topLength);
    const candidate = chosen && (state.whole ?? chosen.get(parent.prefix + name));
    if (
      selection.excludes(above, name, type) ||
      !(chosen ? candidate : selection.matches(above, name, type))
    )
      state.occupied = true;
    // What has been written to since it was chosen is no longer what was chosen.
    else if (candidate) this.remove(parent, name, ({ mtimeNs }) => mtimeNs <= candidate.mtimeNs);
    else if (!crew.take(parent, name, type)) this.remove(parent, name, this.isWithinLimits);
    if (crew.hasNews) return crew.settle();
  }

  private remove(parent: Directory, name: string, isDoomed: (stat: Stat) => boolean): void {
    const state = stateOf(parent);
    try {
      const freed = pruneEntry(parent, name, isDoomed);
      if (freed === "kept") state.occupied = true;
      if (typeof freed !== "number") return;
      state.mayGo = true;
      this.job.tally.files++;
      this.job.tally.bytes += freed;
    } catch (error) {
      state.occupied = true;
      this.failed(error);
    }
  }

  enter(folder: Folder<State>): boolean {
    const { parent, name, depth, path } = folder;
    if (depth === 0) this.topLength = folder.prefix.length;
    else if (
      this.selection.excludes(parent.prefix.slice(this.topLength), name, S_IFDIR) ||
      isPassedOver(folder)
    ) {
      stateOf(parent).occupied = true;
      return false;
    }
    const whole = depth === 0 ? undefined : (stateOf(parent).whole ?? this.chosen?.get(path));
    folder.state = { whole, occupied: false, mayGo: false };
    return true;
  }

  prepare(folder: Folder<State>): boolean {
    const { state, depth } = folder;
    const isDeepest = !state.whole && depth >= this.selection.maxDepth;
    if (isDeepest && !this.emptyDirs) return false;
    state.mayGo = passesAge(this.selection.limits, this.mounts.check(folder).mtimeNs);
    if (isDeepest) state.occupied = folder.kernel.getdents(folder.fd).length > 0;
    return !isDeepest;
  }

  leave({ kernel, parent, name, path, depth, state }: Folder<State>): void {
    if (depth === 0) return;
    try {
      if (state.occupied || !(state.whole || (this.emptyDirs && state.mayGo)))
        throw errno("ENOTEMPTY");
      kernel.unlinkat(parent.fd, name, AT_REMOVEDIR);
      this.job.tally.directories++;
      stateOf(parent).mayGo = true;
    } catch (error) {
      if (hasCode(error, "ENOENT")) return;
      stateOf(parent).occupied = true;
      if (!hasCode(error, "ENOTEMPTY", "EEXIST")) this.failed(asPathError("unlinkat", path, error));
    }
  }

  failed(error: unknown, folder?: Folder<State>): void {
    if (!isFailure(error)) throw error;
    if (folder) folder.state.occupied = true;
    this.job.fail(error);
  }

  finish(): Work {
    return this.crew.finish();
  }

  stop(): void {
    this.crew.stop();
  }
}

export function* pruneTree(outer: Job, root: string, options: PruneOptions): Work {
  const { keep, maxTotal, type, emptyDirs = false } = options;
  checkPrune(options);
  requireAmount("keep", keep);
  requireAmount("maxTotal", maxTotal);
  const selection = new Selection(options).below(root);
  const { kernel } = outer.os;
  const info = outer.os.stat(root);
  if (!info.isDir) throw new PathError("open", root, errno("ENOTDIR"));
  refuseRootDirectory("prune", kernel, root, info.sys);

  // Both passes meet the same obstacles.
  const reported = new Set<string>();
  const job: Job = {
    ...outer,
    fail: (error) =>
      void (reported.has(error.message) || (reported.add(error.message) && outer.fail(error))),
  };
  let chosen: Map<string, Candidate> | undefined;
  if (!removesFiles(options)) chosen = new Map();
  else if ((keep ?? maxTotal) !== undefined || type === "dir")
    chosen = choose(yield* survey(job, root, selection, type === "dir"), selection, options);
  if (chosen?.size === 0 && !emptyDirs) return;
  yield* traverse(
    Directory.base(kernel, AT_FDCWD),
    { name: root, type: S_IFDIR, followTop: true },
    new Pruning(job, selection, chosen, emptyDirs),
  );
}
