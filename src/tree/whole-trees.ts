// Under a journal, a tree that goes entirely is moved to the trash with one rename. A look at the
// tree comes first, because a rename would also take along what a removal must or would leave.
import type { Work } from "../base/work.js";
import { AT_REMOVEDIR, S_IFDIR, S_ISVTX, W_OK, X_OK } from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import { belowJournal, type Stat } from "../kernel/kernel.js";
import { Directory } from "../os/directory.js";
import { isFailure } from "../os/errors.js";
import { Removal } from "../os/removal.js";
import { traverse, type VisitedDirectory, type Visitor } from "../os/traverse.js";
import { isJournalOrHeldLock, isLostAndFound } from "./boundaries.js";
import { emptyTally, type Job, type Tally } from "./job.js";
import { muted, rehearse } from "./rehearsal.js";
import { isAnyPinned } from "./threads/operations.js";
import { WorkerDispatcher } from "./threads/dispatcher.js";

export interface WholeTree extends Tally {
  /** For `-v`: every path, in the order of a removal. */
  paths: string[];
}

/** What a removal keeps for reasons of its own. */
export interface Keeper {
  keepsTop?: boolean;
  /** Called for each entry below the top. It may add to the tally's bytes. */
  keepsEntry(parent: Directory, name: string, type: number, tally: Tally): boolean;
  keepsDirectory?(stat: Stat): boolean;
}

interface State {
  tally: Tally;
  /** Where its paths start in the list of all paths. */
  firstPath: number;
  /** Something in it stays. */
  isOccupied: boolean;
  /** Its subdirectories that can go whole. */
  whole: [path: string, State][];
  lastPath?: number;
}

const stateOf = (directory: Directory): State => (directory as VisitedDirectory<State>).state;

class Look implements Visitor<State> {
  /** The largest trees that can go whole, by path. */
  readonly found = new Map<string, WholeTree>();
  private readonly paths: string[] | undefined;
  private readonly user = process.geteuid?.() ?? 0;
  private readonly dispatcher: WorkerDispatcher<State>;
  private topStat: Stat | undefined;

  constructor(
    job: Job,
    private readonly top: Directory,
    private readonly keeper: Keeper,
  ) {
    this.paths = top.kernel.announce && [];
    // With threads, directories are not finished in the order that `-v` must list them in.
    const jobs = this.paths ? 1 : job.jobs;
    this.dispatcher = new WorkerDispatcher(
      { ...job, jobs },
      { kind: "look" },
      ({ state }, result) => {
        state.isOccupied ||= result.kept;
      },
    );
  }

  visitFile(parent: Directory, name: string, type: number): Work | void {
    const { dispatcher } = this;
    const state = stateOf(parent);
    state.tally.files++;
    this.paths?.push(parent.prefix + name);
    if (state.isOccupied || this.isKept(parent, name, type)) state.isOccupied = true;
    else if (!dispatcher.tryDispatch(parent, name, type))
      state.isOccupied = isAnyPinned(parent, [name]);
    if (dispatcher.hasReplies) return dispatcher.processReplies();
  }

  enter(folder: VisitedDirectory<State>): boolean {
    const { parent, name, depth } = folder;
    if (depth === 0) folder.prefix = this.top.prefix;
    else if (this.top.kernel.journal?.isOwnTrash(name)) return false;
    else if (
      isJournalOrHeldLock(folder) ||
      isLostAndFound(folder) ||
      this.isKept(parent, name, S_IFDIR) ||
      isAnyPinned(parent, [name])
    ) {
      stateOf(parent).isOccupied = true;
      return false;
    }
    const firstPath = this.paths?.length ?? 0;
    folder.state = { tally: emptyTally(), firstPath, isOccupied: false, whole: [] };
    return true;
  }

  prepare({ kernel, fd, state }: VisitedDirectory<State>): boolean {
    const stat = kernel.fstat(fd);
    const top = (this.topStat ??= stat);
    const isOthersSticky = stat.mode & S_ISVTX && this.user !== 0 && this.user !== stat.uid;
    state.isOccupied = Boolean(
      stat.mountId !== top.mountId || isOthersSticky || this.keeper.keepsDirectory?.(stat),
    );
    // The kernel is asked only where the mode leaves a doubt. A btrfs snapshot may be read-only.
    const isOwn = stat.uid === this.user && (stat.mode & 0o700) === 0o700;
    if (!isOwn || stat === top || stat.dev !== top.dev) kernel.faccessat(fd, ".", W_OK | X_OK);
    return !state.isOccupied;
  }

  leave({ parent, depth, path: own, state }: VisitedDirectory<State>): void {
    const path = depth === 0 ? this.top.path : own;
    state.tally.directories++;
    state.lastPath = this.paths?.push(path);
    const above = depth === 0 ? undefined : stateOf(parent);
    if (state.isOccupied || (!above && this.keeper.keepsTop)) {
      if (above) above.isOccupied = true;
      for (const tree of state.whole) this.add(...tree);
    } else if (above) {
      for (const key of ["files", "directories", "bytes"] as const)
        above.tally[key] += state.tally[key];
      above.whole.push([path, state]);
    } else {
      this.add(path, state);
    }
    state.whole = [];
  }

  failed(error: Error, folder?: VisitedDirectory<State>): void {
    if (!folder) throw error;
    folder.state.isOccupied = true;
  }

  finish(): Work {
    return this.dispatcher.finish();
  }

  stop(): void {
    this.dispatcher.stop();
  }

  private add(path: string, { tally, firstPath, lastPath }: State): void {
    this.found.set(path, { ...tally, paths: this.paths?.slice(firstPath, lastPath) ?? [] });
  }

  private isKept(parent: Directory, name: string, type: number): boolean {
    const { tally } = stateOf(parent);
    return ifPossible(() => this.keeper.keepsEntry(parent, name, type, tally)) ?? true;
  }
}

/** The largest trees at or below `top` that can be removed entirely, by path. */
export function* findWholeTrees(
  job: Job,
  top: Directory,
  keeper: Keeper,
): Work<Map<string, WholeTree>> {
  const { kernel } = top;
  const inner = belowJournal(kernel);
  const look = new Look(muted(job, inner), top, keeper);
  try {
    const base = Directory.base(inner, top.fd);
    const sorted = kernel.announce !== undefined;
    yield* traverse(base, { name: ".", type: S_IFDIR }, look, { sorted });
  } catch (error) {
    // The removal then goes entry by entry, and reports what it meets.
    if (!isFailure(error)) throw error;
    look.found.clear();
  }
  return look.found;
}

/** Returns false if the tree cannot be renamed, so that it must be removed entry by entry. */
export function* removeWhole(
  { os, tally }: Job,
  { parent, name }: VisitedDirectory<unknown>,
  tree: WholeTree,
): Work<boolean> {
  const { kernel } = os;
  const quiet = kernel.unannounced ?? kernel;
  try {
    kernel.journal!.removingWhole(tree.files + tree.directories, () =>
      quiet.unlinkat(parent.fd, name, AT_REMOVEDIR),
    );
  } catch (error) {
    if (!isFailure(error)) throw error;
    // For example, overlayfs renames no directory of a lower layer.
    yield* rehearse(kernel, () =>
      new Removal(() => {}).run(Directory.base(quiet, parent.fd), name),
    );
    return false;
  }
  for (const path of tree.paths) kernel.announce?.({ change: "remove", path });
  tally.files += tree.files;
  tally.directories += tree.directories;
  tally.bytes += tree.bytes;
  return true;
}
