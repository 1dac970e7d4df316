import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_IFDIR, S_IFLNK } from "../../kernel/constants.js";
import { hasCode, ifPossible, isOutOfSpace } from "../../kernel/errno.js";
import {
  belowJournal,
  type Dirent,
  isSameFile,
  type Kernel,
  type Stat,
  typeOf,
} from "../../kernel/kernel.js";
import { isStaged } from "../../kernel/reserved-names.js";
import { lastElement } from "../../base/paths.js";
import type { Work } from "../../base/work.js";
import { Directory } from "../../os/directory.js";
import { isFailure, onPath, refusal } from "../../os/errors.js";
import { VisitedDirectory, traverse, type Visitor } from "../../os/traverse.js";
import { isJournalOrHeldLock } from "../boundaries.js";
import { ClaimedNames } from "../claimed-names.js";
import { type Copied, copyEntry, type Destination, type EntryCopy, hasVanished } from "./entry.js";
import { WorkerDispatcher } from "../threads/dispatcher.js";
import type { GroupResult } from "../threads/operations.js";
import { type StagedEntry, StagedQueue } from "./staged-queue.js";
import { HardLinks, linkTo } from "./hard-links.js";
import type { CopyGuide } from "./guide.js";
import type { Job } from "../job.js";
import { TargetDirectory, type TreeCopySettings } from "./target-directory.js";
import type { Selection } from "../selection.js";

type State = TargetDirectory | undefined;

interface ActiveCopy extends EntryCopy {
  from: Directory;
  to: Directory & Destination;
  /** The source's `stat`, if it has several hard links. */
  hardLinked: Stat | undefined;
  /** It is a second attempt, which does not wait in the queue. */
  isRetry: boolean;
}

/** What the copies of one command's operands share. */
export interface SharedState {
  links: HardLinks;
  queue: StagedQueue;
}

export function sharedState(kernel: Kernel): SharedState {
  return { links: new HardLinks(kernel), queue: new StagedQueue(kernel) };
}

/**
 * Whether a worker can copy the entry itself. It may hand back a hard link or a symlink that is to be
 * followed, and `-v` would then report that entry out of order.
 */
function staysInWorker(parent: Directory, name: string, type: number): boolean {
  const stat = ifPossible(() => parent.kernel.fstatat(parent.fd, name, AT_SYMLINK_NOFOLLOW));
  return stat?.nlink === 1 && typeOf(stat) === type;
}

/**
 * The traversal visitor that copies one file or tree. The top of the copy may still be in the queue
 * when it ends.
 */
export class TreeCopy implements Visitor<State> {
  private readonly base: Directory;
  private readonly links: HardLinks;
  private readonly queue: StagedQueue;
  /** The directories that are being filled under a staging name. */
  private readonly stagedDirectories = new Set<TargetDirectory>();
  /** How many entries in the queue keep a directory of this traversal from being finished. */
  private waiting = 0;
  private readonly dispatcher: WorkerDispatcher<State>;
  /** The top of the copy, which a followed symlink may lead back to. */
  private top: Stat | undefined;
  private isTopNew = false;
  private topLength = 0;
  private followTop = false;

  constructor(
    private readonly job: Job,
    private readonly source: Stat,
    private readonly destination: string,
    private readonly settings: TreeCopySettings,
    private readonly selection: Selection,
    { links, queue }: SharedState,
    private readonly guide?: CopyGuide,
  ) {
    [this.links, this.queue, this.base] = [links, queue, links.base];
    this.dispatcher = new WorkerDispatcher(job, { kind: "copy", settings }, (folder, result) => {
      this.enqueueStaged(folder, result);
      return result.leftOver.length > 0 ? this.copyLeftOver(folder, result) : undefined;
    });
  }

  /**
   * Copies `name`. `followTop` is true if `source` describes a symlink's target rather than the
   * entry itself.
   */
  run(name: string, followTop: boolean): Work {
    const { kernel } = this.base;
    // The source is only read, which a journal need not see.
    const reader = kernel.journal?.allowsThreads ? belowJournal(kernel) : kernel;
    const from = Directory.base(reader, AT_FDCWD);
    this.followTop = followTop;
    return traverse(from, { name, type: typeOf(this.source), followTop }, this, this.settings);
  }

  /** Takes a directory, and so leaves it out, if the destination has its name for another source. */
  takeWhole({ parent, name }: VisitedDirectory<State>): Work<boolean> | undefined {
    const target = (parent as VisitedDirectory<State>).state;
    if (!target || target.isNew || this.excludes(parent, name, S_IFDIR)) return undefined;
    const check = this.claim(parent, name, target);
    return check && this.isRefused(check);
  }

  enter(folder: VisitedDirectory<State>): boolean {
    if (folder.depth === 0) this.topLength = folder.prefix.length;
    return !this.excludes(folder.parent, folder.name, S_IFDIR) && !isJournalOrHeldLock(folder);
  }

  prepare(folder: VisitedDirectory<State>): boolean {
    const { kernel, parent, name, depth } = folder;
    const stat = onPath("stat", folder.path, () => kernel.fstatat(parent.fd, name, 0));
    if (this.isTopOfCopy(name, stat)) throw refusal("copy", folder.path, "it is the copy itself");
    const above = this.targetOf(parent);
    const newName = depth === 0 ? this.destination : name;
    const target = new TargetDirectory(above, newName, stat, this.settings, true);
    if (depth === 0 || this.picks(parent, name, S_IFDIR)) this.make(target);
    folder.state = target;
    target.guide = depth === 0 ? this.guide : (above as TargetDirectory).guide?.below.get(name);
    if (depth === 0) {
      this.top = onPath("stat", target.path, () => target.kernel.fstat(target.fd));
      this.isTopNew = target.isNew;
      if (!target.isNew) target.kernel.journal?.willStageBelow(target.fd);
    }
    return depth < this.selection.maxDepth;
  }

  read(folder: VisitedDirectory<State>): Dirent[] | undefined {
    return folder.state?.guide?.entries;
  }

  visitFile(parent: Directory, name: string, type: number): Work | void {
    const target = (parent as VisitedDirectory<State>).state;
    try {
      if (this.excludes(parent, name, type) || !this.picks(parent, name, type)) return;
      if (target && !target.isMade) this.make(target);
    } catch (error) {
      return hasVanished(error) ? undefined : this.failed(error);
    }
    const check = target && !target.isNew ? this.claim(parent, name, target) : undefined;
    return check ? this.startAfter(check, parent, name, type) : this.start(parent, name, type);
  }

  private claim(parent: Directory, name: string, target: TargetDirectory): Work | undefined {
    target.claimed ??= new ClaimedNames("copy", target, () => this.settle());
    const check = target.claimed.claim(parent.prefix + name, name);
    // A directory that is not made yet has received nothing.
    return target.isMade ? check : undefined;
  }

  private *settle(): Work {
    yield* this.dispatcher.finish();
    yield* this.queue.flush();
  }

  private *isRefused(check: Work): Work<boolean> {
    try {
      yield* check;
      return false;
    } catch (error) {
      this.failed(error);
      return true;
    }
  }

  private *startAfter(check: Work, parent: Directory, name: string, type: number): Work {
    if (!(yield* this.isRefused(check))) yield* this.start(parent, name, type) ?? [];
  }

  /** Copies a file, or hands it to a worker thread. */
  private start(parent: Directory, name: string, type: number): Work | undefined {
    const target = (parent as VisitedDirectory<State>).state;
    const isSuitable = parent.kernel.reportOrder && (() => staysInWorker(parent, name, type));
    const isDispatched =
      !target?.guide?.links?.names.has(name) &&
      this.mayUseThreads(target) &&
      this.dispatcher.tryDispatch(parent, name, type, target, isSuitable);
    const work = isDispatched ? undefined : this.copy(parent, name, type);
    return this.dispatcher.hasReplies || this.queue.isFull ? this.catchUpAfter(work) : work;
  }

  leave(folder: VisitedDirectory<State>): void {
    const target = folder.state;
    if (!target?.isMade) return;
    try {
      target.reopenParent();
      target.finish(
        ifPossible(() => folder.fd),
        this.job.fail,
      );
    } catch (error) {
      this.failed(error);
    }
    target.close();
    if (this.stagedDirectories.delete(target)) this.enqueueDirectory(folder.parent, target);
  }

  failed(error: unknown): void {
    if (!isFailure(error)) throw error;
    this.job.fail(error);
  }

  *finish(): Work {
    yield* this.dispatcher.finish();
    if (this.waiting > 0) yield* this.queue.flush();
  }

  stop(): void {
    this.dispatcher.stop((folder, result) => this.enqueueStaged(folder, result));
    for (const target of this.stagedDirectories) this.enqueueDirectory(this.base, target);
    if (this.waiting > 0 || this.stagedDirectories.size > 0) this.queue.abandon();
    this.base.closeAll();
  }

  /**
   * Whether a source directory is the destination itself. Through a second mount, as with FUSE, its
   * device and inode numbers differ, so its name, mode and times are compared too.
   */
  private isTopOfCopy(name: string, stat: Stat): boolean {
    const { top } = this;
    if (!top) return false;
    if (isSameFile(stat, top)) return true;
    const looksAlike = stat.mode === top.mode && name === lastElement(this.destination);
    return this.isTopNew && looksAlike && stat.dev !== top.dev && stat.ctimeNs >= top.mtimeNs;
  }

  private excludes(parent: Directory, name: string, type: number): boolean {
    return (
      parent.depth >= 0 && this.selection.excludes(parent.prefix.slice(this.topLength), name, type)
    );
  }

  private picks(parent: Directory, name: string, type: number): boolean {
    const { selection } = this;
    if (selection.picksAll) return true;
    if (parent.depth < 0)
      return selection.matches("", lastElement(name), type) && selection.passes(this.source);
    if (!selection.matches(parent.prefix.slice(this.topLength), name, type)) return false;
    const flags = this.settings.follow && type !== S_IFLNK ? 0 : AT_SYMLINK_NOFOLLOW;
    return (
      !selection.hasLimits ||
      selection.passes(
        onPath("lstat", parent.prefix + name, () => parent.kernel.fstatat(parent.fd, name, flags)),
      )
    );
  }

  /**
   * Creates `target` and its missing parents. A directory that is not selected is created only when
   * an entry in it is.
   */
  private make(target: TargetDirectory): void {
    const missing: TargetDirectory[] = [];
    for (let up: Directory = target; up instanceof TargetDirectory && !up.isMade; up = up.parent)
      missing.push(up);
    for (const directory of missing.reverse()) {
      directory.make(this.source);
      this.job.tally.directories++;
      if (directory.stagedAs !== undefined) this.stagedDirectories.add(directory);
      const { path, replacedLink } = directory;
      if (replacedLink !== undefined)
        this.job.notice?.(`${path} was a symlink to ${replacedLink}, and is now a directory`);
    }
  }

  private mayUseThreads(target: State): target is TargetDirectory {
    // Under -v, threads would change the order in which replaced files are reported.
    if (target?.kernel.reportOrder) return this.isTopNew;
    if (!target?.kernel.direct) return false;
    target.syncsInBatches ||= !target.isNew && this.queue.canSyncAtOnce(target);
    return true;
  }

  private *catchUpAfter(work: Work | undefined): Work {
    yield* work ?? [];
    yield* this.dispatcher.processReplies();
    yield* this.queue.advance();
  }

  private *copyLeftOver(folder: VisitedDirectory<State>, { leftOver }: GroupResult): Work {
    for (const [name, type] of leftOver) yield yield* this.copy(folder, name, type) ?? [];
  }

  /** Adds an entry to the queue. The traversal does not leave `from` until it is in place. */
  private enqueue(from: Directory, entry: StagedEntry): StagedEntry {
    const { onPlaced } = entry;
    if (from instanceof VisitedDirectory) {
      from.retain();
      this.waiting++;
      entry.onPlaced = (error) => {
        const work = onPlaced(error);
        return work ? this.releaseAfter(work, from) : this.release(from);
      };
    }
    this.queue.add(entry);
    return entry;
  }

  private *releaseAfter(work: Work, folder: VisitedDirectory<unknown>): Work {
    yield* work;
    this.release(folder);
  }

  private release(folder: VisitedDirectory<unknown>): void {
    this.waiting--;
    folder.release();
  }

  private enqueueDirectory(from: Directory, target: TargetDirectory): void {
    this.enqueue(from, {
      directory: target.parent,
      name: target.stagedAs!,
      newName: target.name,
      bytes: 0,
      mayReplace: false,
      onPlaced: (error) => {
        target.stagedAs = undefined;
        if (error) this.failed(error);
      },
    });
  }

  private enqueueStaged(folder: VisitedDirectory<State>, { staged }: GroupResult): void {
    for (const [name, type, stagedName, bytes] of staged)
      this.enqueueFile(folder, name, type, stagedName, bytes);
  }

  private enqueueFile(
    from: Directory,
    name: string,
    type: number,
    staged: string,
    bytes: number,
  ): StagedEntry {
    const { noClobber } = this.settings;
    return this.enqueue(from, {
      directory: this.targetOf(from),
      name: staged,
      newName: from.depth < 0 ? this.destination : name,
      bytes,
      mayReplace: !noClobber,
      onPlaced: (error) => {
        // A file that is a mount point cannot be renamed over. The retry writes into it.
        if (hasCode(error, "EBUSY", "EXDEV")) return this.copy(from, name, type, true);
        if (!error) this.count(bytes);
        else if (!noClobber || !hasCode(error, "EEXIST")) this.failed(error);
        return undefined;
      },
    });
  }

  private copy(parent: Directory, name: string, type: number, isRetry = false): Work | undefined {
    const isTop = parent.depth < 0;
    const copy: ActiveCopy = {
      from: parent,
      name,
      to: this.targetOf(parent) as Directory & Destination,
      newName: isTop ? this.destination : name,
      type,
      settings: isTop ? { ...this.settings, follow: this.followTop } : this.settings,
      onHardLink: this.onHardLink,
      hardLinked: undefined,
      onMetadataError: this.job.fail,
      onBytes: undefined,
      mayDefer: isRetry ? undefined : this.mayDefer,
      replaces: false,
      staged: undefined,
      isRetry,
    };
    const { links } = (copy.to as Partial<TargetDirectory>).guide ?? {};
    try {
      const isLinked =
        links?.names.has(name) && linkTo({ directory: links.from, name }, copy, copy.to);
      const outcome = isLinked ? 0 : copyEntry(copy);
      if (typeof outcome === "object") return this.runWithProgress(copy, outcome);
      this.copied(copy, outcome);
    } catch (error) {
      return this.notCopied(copy, error);
    }
    return undefined;
  }

  private readonly mayDefer = ({ to, newName, replaces }: EntryCopy): boolean =>
    !isStaged(newName) && this.queue.accepts(to as ActiveCopy["to"], newName, replaces === true);

  private readonly onHardLink = (stat: Stat, entry: EntryCopy): boolean => {
    const copy = entry as ActiveCopy;
    copy.hardLinked = stat;
    return this.links.link(stat, copy, copy.to);
  };

  /**
   * Runs a copy that yields, such as a large file's, and keeps the tally's byte count current
   * meanwhile.
   */
  private *runWithProgress(copy: ActiveCopy, work: Work<Copied>): Work {
    const { tally } = this.job;
    let counted = 0;
    copy.onBytes = (count) => {
      counted += count;
      tally.bytes += count;
    };
    try {
      this.copied(copy, yield* work);
    } catch (error) {
      yield* this.notCopied(copy, error) ?? [];
    }
    tally.bytes -= counted;
  }

  private copied(copy: ActiveCopy, bytes: Copied): void {
    const { from, name, type, to, newName, hardLinked, staged } = copy;
    const queued = staged && this.enqueueFile(from, name, type, staged, bytes ?? 0);
    if (bytes !== undefined && hardLinked)
      this.links.remember(hardLinked, queued || { directory: to, name: newName });
    if (!queued && (bytes !== undefined || hardLinked)) this.count(bytes ?? 0);
  }

  private count(bytes: number): void {
    this.job.tally.files++;
    this.job.tally.bytes += bytes;
  }

  private notCopied(copy: ActiveCopy, error: unknown): Work | undefined {
    if (isOutOfSpace(error) && !copy.isRetry && !this.queue.isEmpty) return this.retry(copy);
    if (copy.from.depth < 0 || !hasVanished(error)) this.failed(error);
    return undefined;
  }

  /** The files that the queue replaces may free enough room. */
  private *retry({ from, name, type }: ActiveCopy): Work {
    yield* this.queue.flush();
    yield* this.copy(from, name, type, true) ?? [];
  }

  private targetOf(directory: Directory): Directory {
    return (directory as VisitedDirectory<State>).state ?? this.base;
  }
}
