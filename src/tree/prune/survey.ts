// The survey pass of a prune: collects all candidates, for options that must compare them before
// removing any.
import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_IFDIR, W_OK, X_OK } from "../../kernel/constants.js";
import { hasCode, succeeds } from "../../kernel/errno.js";
import { identityOf, sizeWithoutHoles, type Stat } from "../../kernel/kernel.js";
import type { Work } from "../../base/work.js";
import { Directory } from "../../os/directory.js";
import { isFailure, isNotExist, onPath } from "../../os/errors.js";
import { VisitedDirectory, traverse, type Visitor } from "../../os/traverse.js";
import { isLostAndFound, isJournalOrHeldLock, MountGuard } from "../boundaries.js";
import type { Job } from "../job.js";
import { BEING_REMOVED, type Candidate, type LinkedFile, timeOfDirectory } from "./candidate.js";
import { Protection } from "./protection.js";
import { later, type StatFilters, Selection, timeOf } from "../selection.js";

/** Earlier than any time that a file has. */
const NO_TIME = -(2n ** 127n);

/** A candidate that is a directory, while it is being surveyed. */
interface Tree {
  candidate: Candidate;
  /** An earlier prune began to remove it, so the times of its directories mean nothing. */
  isHalfRemoved: boolean;
  /** It holds something that a prune would remove. */
  hasRemovable: boolean;
  /** Part of it could not be read, so its age is not known. */
  isUnknown: boolean;
}

interface State {
  /** The candidate that this directory is, or lies in. */
  tree: Tree | undefined;
  stat?: Stat;
  /** The user lacks permission to remove this directory's entries. */
  isReadOnly?: boolean;
  /** It holds something that is excluded or left alone, at any depth. */
  holdsExcluded: boolean;
}

export interface Survey {
  candidates: Candidate[];
  /** The paths of the directories that matched. A prune enters only those that it removes. */
  directories: Set<string>;
}

const stateOf = (directory: Directory): State => (directory as VisitedDirectory<State>).state;

class Surveyor implements Visitor<State> {
  readonly survey: Survey = { candidates: [], directories: new Set() };
  private readonly mounts = new MountGuard("prune");
  private readonly linkedFiles = new Map<string, LinkedFile>();
  private topLength = 0;

  constructor(
    private readonly job: Job,
    private readonly selection: Selection,
    private readonly protection: Protection,
    private readonly wants: SurveyOptions,
  ) {}

  visitFile(parent: Directory, name: string, type: number): void {
    const { selection, protection } = this;
    const state = stateOf(parent);
    const { tree } = state;
    const above = parent.prefix.slice(this.topLength);
    if (selection.excludes(above, name, type)) {
      state.holdsExcluded = true;
      return;
    }
    if (!tree && !selection.matches(above, name, type)) return;
    const path = parent.prefix + name;
    try {
      const stat = onPath("lstat", path, () =>
        parent.kernel.fstatat(parent.fd, name, AT_SYMLINK_NOFOLLOW),
      );
      const time = timeOf(selection.limits, stat);
      const candidate = tree?.candidate ?? newCandidate(path, time);
      candidate.time = later(candidate.time, time);
      candidate.lastWrite = later(candidate.lastWrite, stat.mtimeNs);
      candidate.mustStay ||=
        protection.isSpared(state.stat!, stat) || protection.isInUse(state.stat!, name, stat);
      this.addSize(candidate, stat);
      if (tree) {
        tree.hasRemovable = true;
        if (state.isReadOnly) candidate.obstacle ??= parent.path;
      } else {
        candidate.size = stat.size;
        this.survey.candidates.push(candidate);
      }
    } catch (error) {
      this.failed(error, parent);
    }
  }

  enter(folder: VisitedDirectory<State>): boolean {
    const { parent, name, depth } = folder;
    if (depth === 0) {
      this.topLength = folder.prefix.length;
    } else if (
      this.selection.excludes(parent.prefix.slice(this.topLength), name, S_IFDIR) ||
      isJournalOrHeldLock(folder) ||
      isLostAndFound(folder)
    ) {
      stateOf(parent).holdsExcluded = true;
      return false;
    }
    folder.state = { tree: depth === 0 ? undefined : stateOf(parent).tree, holdsExcluded: false };
    return true;
  }

  prepare(folder: VisitedDirectory<State>): boolean {
    const { selection } = this;
    const { parent, name, depth, state } = folder;
    const isCandidate =
      this.wants.directories &&
      depth > 0 &&
      !state.tree &&
      selection.matches(parent.prefix.slice(this.topLength), name, S_IFDIR);
    if (!state.tree && !isCandidate && depth >= selection.maxDepth) return false;
    if (isCandidate) this.survey.directories.add(folder.path);
    const stat = this.mounts.check(folder);
    state.stat = stat;
    if (isCandidate) state.tree = newTree(folder.path, stat, selection.limits);
    const isKept = depth > 0 && this.protection.keepsDirectory(stat);
    if (!state.tree) return !isKept;

    const { candidate, isHalfRemoved } = state.tree;
    candidate.mustStay ||= isKept;
    candidate.exclusive.allocated += stat.blocks * 512;
    if (!isHalfRemoved && selection.limits.ageBy !== "accessed")
      candidate.time = later(candidate.time, timeOfDirectory(selection.limits, stat));
    state.isReadOnly = !mayEmpty(folder);
    return true;
  }

  leave({ parent, depth, state: { tree, holdsExcluded } }: VisitedDirectory<State>): void {
    if (depth === 0) return;
    const above = stateOf(parent);
    above.holdsExcluded ||= holdsExcluded;
    if (!tree) return;
    if (above.tree) {
      tree.hasRemovable ||= !holdsExcluded;
      if (above.isReadOnly && !holdsExcluded) tree.candidate.obstacle ??= parent.path;
      return;
    }
    // A directory with only excluded entries may be the remains of an earlier prune, so it does not
    // count as a candidate. Nor does one whose age is unknown.
    if (tree.isUnknown || (holdsExcluded && !tree.hasRemovable)) return;
    const { candidate } = tree;
    if (candidate.time === NO_TIME && !tree.isHalfRemoved) candidate.time = candidate.ownTime;
    this.survey.candidates.push(candidate);
  }

  failed(error: unknown, directory?: Directory): void {
    if (!isFailure(error)) throw error;
    if (isNotExist(error)) return;
    const state = directory && stateOf(directory);
    if (state && hasCode(error, "EXDEV")) state.holdsExcluded = true;
    else if (state?.tree) state.tree.isUnknown = true;
    this.job.fail(error);
  }

  private addSize(candidate: Candidate, stat: Stat): void {
    const [size, allocated] = [sizeWithoutHoles(stat), stat.blocks * 512];
    if (stat.nlink <= 1 || !this.wants.sizes) {
      candidate.size += size;
      candidate.exclusive.size += size;
      candidate.exclusive.allocated += allocated;
      return;
    }
    let file = this.linkedFiles.get(identityOf(stat));
    if (!file) {
      file = { size, allocated, links: stat.nlink, linksInCandidates: 0, countedIn: undefined };
      this.linkedFiles.set(identityOf(stat), file);
    }
    if (file.countedIn !== candidate) candidate.size += size;
    file.countedIn = candidate;
    (candidate.linked ??= []).push(file);
  }
}

function newCandidate(path: string, ownTime: bigint): Candidate {
  const exclusive = { size: 0, allocated: 0 };
  return { path, time: NO_TIME, ownTime, lastWrite: NO_TIME, size: 0, exclusive };
}

function newTree(path: string, stat: Stat, limits: StatFilters): Tree {
  const isHalfRemoved = (stat.mode & BEING_REMOVED) === BEING_REMOVED;
  return {
    candidate: newCandidate(path, isHalfRemoved ? NO_TIME : timeOfDirectory(limits, stat)),
    isHalfRemoved,
    hasRemovable: false,
    isUnknown: false,
  };
}

function mayEmpty({ kernel, fd }: Directory): boolean {
  return succeeds(["EACCES", "EPERM", "EROFS"], () => kernel.faccessat(fd, ".", W_OK | X_OK));
}

export interface SurveyOptions {
  /** The candidates are directories. */
  directories: boolean;
  /** Sizes are needed, so hard links must be tracked, which costs memory. */
  sizes: boolean;
}

export function* surveyTree(
  job: Job,
  root: string,
  selection: Selection,
  protection: Protection,
  options: SurveyOptions,
): Work<Survey> {
  const surveyor = new Surveyor(job, selection, protection, options);
  yield* traverse(
    Directory.base(job.os.kernel, AT_FDCWD),
    { name: root, type: S_IFDIR, followTop: true },
    surveyor,
  );
  return surveyor.survey;
}
