// The removal pass of a prune. It follows the survey, if the options need one.
import type { ReportSlot } from "../../kernel/change.js";
import {
  AT_FDCWD,
  AT_REMOVEDIR,
  AT_SYMLINK_NOFOLLOW,
  S_IFDIR,
  S_IFSOCK,
} from "../../kernel/constants.js";
import { errno, hasCode, ifPossible } from "../../kernel/errno.js";
import type { Stat } from "../../kernel/kernel.js";
import type { Work } from "../../base/work.js";
import { Directory } from "../../os/directory.js";
import { asPathError, isFailure, refusal, withHint } from "../../os/errors.js";
import { VisitedDirectory, traverse, type Visitor } from "../../os/traverse.js";
import { isLostAndFound, isJournalOrHeldLock, MountGuard } from "../boundaries.js";
import { rehearsed } from "../rehearsal.js";
import { findWholeTrees, removeWhole } from "../whole-trees.js";
import { bytesFreedBy, pruneEntry, pruneTest } from "../threads/operations.js";
import { WorkerDispatcher } from "../threads/dispatcher.js";
import type { Job } from "../job.js";
import { BEING_REMOVED, type Candidate, timeOfDirectory } from "./candidate.js";
import { Protection } from "./protection.js";
import { passesAge, Selection } from "../selection.js";

export interface PrunePlan {
  selection: Selection;
  protection: Protection;
  /**
   * The candidates chosen after a survey, by path. If undefined, everything that the selection
   * picks is removed.
   */
  chosen?: Map<string, Candidate>;
  /** The directories that the survey found to be candidates. */
  directories?: Set<string>;
  emptyDirs: boolean;
}

interface State {
  /** The chosen directory candidate that this directory is, or is inside. */
  chosenTree: Candidate | undefined;
  /** An entry remains in the directory. */
  occupied: boolean;
  /** An entry was removed from the directory, or the directory passes the age filter. */
  mayRemove: boolean;
  /**
   * For a chosen directory: its mode before `BEING_REMOVED` was set, and the failure count at that
   * time.
   */
  mark?: { mode: number; failures: number };
}

const stateOf = (directory: Directory): State => (directory as VisitedDirectory<State>).state;

class Pruner implements Visitor<State> {
  private readonly mounts = new MountGuard("prune");
  private readonly dispatcher: WorkerDispatcher<State>;
  private readonly isWithinLimits: (stat: Stat) => boolean;
  private topLength = 0;
  private failures = 0;

  constructor(
    private readonly job: Job,
    private readonly plan: PrunePlan,
  ) {
    const operation = {
      kind: "prune",
      limits: plan.selection.limits,
      locked: plan.protection.locked,
    } as const;
    this.isWithinLimits = pruneTest(operation);
    this.dispatcher = new WorkerDispatcher(job, operation, ({ state }, { files, kept, errors }) => {
      state.mayRemove ||= files > 0;
      state.occupied ||= kept || errors.length > 0;
    });
  }

  visitFile(parent: Directory, name: string, type: number): Work | void {
    const { dispatcher } = this;
    const { selection, protection, chosen } = this.plan;
    const state = stateOf(parent);
    const above = parent.prefix.slice(this.topLength);
    const candidate = chosen && (state.chosenTree ?? chosen.get(parent.prefix + name));
    if (
      selection.excludes(above, name, type) ||
      !(chosen ? candidate : selection.matches(above, name, type))
    ) {
      state.occupied = true;
    } else if (candidate) {
      // Keep a file that was modified after the survey.
      this.remove(parent, name, ({ mtimeNs }) => mtimeNs <= candidate.lastWrite);
    } else if (type === S_IFSOCK) {
      this.remove(
        parent,
        name,
        (stat) =>
          this.isWithinLimits(stat) &&
          !protection.isInUse(parent.kernel.fstat(parent.fd), name, stat),
      );
    } else if (!dispatcher.tryDispatch(parent, name, type)) {
      this.remove(parent, name, this.isWithinLimits);
    }
    if (dispatcher.hasReplies) return dispatcher.processReplies();
  }

  takeWhole(folder: VisitedDirectory<State>): Work<boolean> | undefined {
    const candidate = folder.kernel.journal && this.plan.chosen?.get(folder.path);
    if (!candidate || candidate.obstacle !== undefined) return undefined;
    return this.removeIfWhole(folder, candidate);
  }

  enter(folder: VisitedDirectory<State>): boolean {
    const { parent, name, depth, path } = folder;
    const { selection, chosen, directories } = this.plan;
    const chosenTree = depth === 0 ? undefined : (stateOf(parent).chosenTree ?? chosen?.get(path));
    if (depth === 0) {
      this.topLength = folder.prefix.length;
    } else if (
      (!chosenTree && directories?.has(path)) ||
      selection.excludes(parent.prefix.slice(this.topLength), name, S_IFDIR) ||
      isJournalOrHeldLock(folder) ||
      isLostAndFound(folder)
    ) {
      stateOf(parent).occupied = true;
      return false;
    }
    folder.state = { chosenTree, occupied: false, mayRemove: false };
    return true;
  }

  prepare(folder: VisitedDirectory<State>): boolean {
    const { state, depth, path } = folder;
    const { selection, protection, emptyDirs } = this.plan;
    const isDeepest = !state.chosenTree && depth >= selection.maxDepth;
    if (isDeepest && !emptyDirs) return false;
    const stat = this.mounts.check(folder);
    if (depth > 0 && protection.keepsDirectory(stat)) {
      state.occupied = true;
      return false;
    }
    if (state.chosenTree?.path === path) this.mark(folder, state.chosenTree, stat);
    state.mayRemove = passesAge(selection.limits, timeOfDirectory(selection.limits, stat));
    if (isDeepest) state.occupied = folder.kernel.getdents(folder.fd).length > 0;
    return !isDeepest;
  }

  leave(folder: VisitedDirectory<State>): void {
    const { kernel, parent, name, path, depth, state } = folder;
    if (depth === 0) return;
    try {
      if (state.occupied || !(state.chosenTree || (this.plan.emptyDirs && state.mayRemove)))
        throw errno("ENOTEMPTY");
      kernel.unlinkat(parent.fd, name, AT_REMOVEDIR);
      this.job.tally.directories++;
      stateOf(parent).mayRemove = true;
    } catch (error) {
      if (hasCode(error, "ENOENT")) return;
      stateOf(parent).occupied = true;
      if (!hasCode(error, "ENOTEMPTY", "EEXIST")) this.failed(asPathError("unlinkat", path, error));
      // Restore the mode, unless a failure left the directory half removed: then it keeps the mark.
      if (state.mark?.failures === this.failures) setModeQuietly(folder, state.mark.mode);
    }
  }

  failed(error: unknown, folder?: VisitedDirectory<State>): void {
    if (!isFailure(error)) throw error;
    if (folder) folder.state.occupied = true;
    if (error.code !== "EXDEV") this.failures++;
    this.job.fail(error);
  }

  reserveReport(): ReportSlot | undefined {
    return this.dispatcher.reserveReport();
  }

  finish(): Work {
    return this.dispatcher.finish();
  }

  stop(): void {
    this.dispatcher.stop();
  }

  private *removeIfWhole(folder: VisitedDirectory<State>, { lastWrite }: Candidate): Work<boolean> {
    const { selection, protection } = this.plan;
    if (!ifPossible(() => this.mounts.check(folder))) return false;
    const trees = yield* findWholeTrees(this.job, folder, {
      keepsDirectory: (stat) => protection.keepsDirectory(stat),
      keepsEntry: ({ kernel, fd, prefix }, name, type, tally) => {
        if (selection.excludes(prefix.slice(this.topLength), name, type)) return true;
        if (type === S_IFDIR) return false;
        const stat = kernel.fstatat(fd, name, AT_SYMLINK_NOFOLLOW);
        tally.bytes += bytesFreedBy(stat);
        return stat.mtimeNs > lastWrite;
      },
    });
    const tree = trees.get(folder.path);
    if (!tree || !(yield* removeWhole(this.job, folder, tree))) return false;
    stateOf(folder.parent).mayRemove = true;
    return true;
  }

  private mark(folder: VisitedDirectory<State>, { obstacle }: Candidate, { mode }: Stat): void {
    if (obstacle !== undefined)
      throw withHint(
        refusal(
          "prune",
          folder.path,
          `it was not removed, because you cannot empty ${obstacle}`,
          "EACCES",
        ),
        "if you own it, chmod u+w makes it removable; give copy or mirror --dir-mode u+w to keep backups removable",
      );
    const wasMarked = (mode & BEING_REMOVED) === BEING_REMOVED;
    folder.state.mark = { mode: wasMarked ? mode & ~BEING_REMOVED : mode, failures: this.failures };
    if (!wasMarked) setModeQuietly(folder, mode | BEING_REMOVED);
  }

  private remove(parent: Directory, name: string, shouldRemove: (stat: Stat) => boolean): void {
    const state = stateOf(parent);
    try {
      const freed = pruneEntry(parent, name, shouldRemove);
      if (freed === "kept") state.occupied = true;
      if (typeof freed !== "number") return;
      state.mayRemove = true;
      this.job.tally.files++;
      this.job.tally.bytes += freed;
    } catch (error) {
      state.occupied = true;
      this.failed(error);
    }
  }
}

/**
 * Sets the mode and ignores failure: some filesystems have no modes, and only the owner may set
 * one.
 */
function setModeQuietly(directory: Directory, mode: number): void {
  const kernel = directory.kernel.unannounced ?? directory.kernel;
  ifPossible(() => kernel.fchmod(directory.fd, mode & 0o7777));
}

export function removePlanned(job: Job, root: string, plan: PrunePlan): Work {
  return rehearsed(job, (actor) =>
    traverse(
      Directory.base(actor.os.kernel, AT_FDCWD),
      { name: root, type: S_IFDIR, followTop: true },
      new Pruner(actor, plan),
    ),
  );
}
