import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_IFDIR, S_IFLNK } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import { isSameFile, type Stat, typeOf } from "../../kernel/kernel.js";
import { lastElement } from "../../base/paths.js";
import type { Work } from "../../base/work.js";
import { Directory } from "../../os/directory.js";
import { isFailure, onPath, refusal } from "../../os/errors.js";
import { type VisitedDirectory, traverse, type Visitor } from "../../os/traverse.js";
import { isJournalOrHeldLock } from "../boundaries.js";
import { type Copied, copyEntry, type Destination, type EntryCopy, hasVanished } from "./entry.js";
import { WorkerDispatcher } from "../threads/dispatcher.js";
import { HardLinks } from "./hard-links.js";
import type { Job } from "../job.js";
import { TargetDirectory, type TreeCopySettings } from "./target-directory.js";
import type { Selection } from "../selection.js";

type State = TargetDirectory | undefined;

interface ActiveCopy extends EntryCopy {
  from: Directory;
  to: Directory & Destination;
  /** The source's `stat`, if it has several hard links. */
  hardLinked: Stat | undefined;
}

/** The traversal visitor that copies one file or tree. */
export class TreeCopy implements Visitor<State> {
  private readonly base: Directory;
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
    private readonly links: HardLinks = new HardLinks(job.os.kernel),
  ) {
    this.base = links.base;
    this.dispatcher = new WorkerDispatcher(
      job,
      { kind: "copy", settings },
      (folder, { hardLinked }) =>
        hardLinked.length > 0 ? this.copyHardLinked(folder, hardLinked) : undefined,
    );
  }

  /**
   * Copies `name`. `followTop` is true if `source` describes a symlink's target rather than the
   * entry itself.
   */
  run(name: string, followTop: boolean): Work {
    const from = Directory.base(this.base.kernel, AT_FDCWD);
    this.followTop = followTop;
    return traverse(from, { name, type: typeOf(this.source), followTop }, this, this.settings);
  }

  enter(folder: VisitedDirectory<State>): boolean {
    if (folder.depth === 0) this.topLength = folder.prefix.length;
    return !this.excludes(folder.parent, folder.name, S_IFDIR) && !isJournalOrHeldLock(folder);
  }

  prepare(folder: VisitedDirectory<State>): boolean {
    const { kernel, parent, name, depth } = folder;
    const stat = onPath("stat", folder.path, () => kernel.fstatat(parent.fd, name, 0));
    if (this.isTopOfCopy(name, stat)) throw refusal("copy", folder.path, "it is the copy itself");
    const target = new TargetDirectory(
      this.targetOf(parent),
      depth === 0 ? this.destination : name,
      stat,
      this.settings,
    );
    if (depth === 0 || this.picks(parent, name, S_IFDIR)) this.make(target);
    folder.state = target;
    if (depth === 0) {
      this.top = onPath("stat", target.path, () => kernel.fstat(target.fd));
      this.isTopNew = target.isNew;
    }
    return depth < this.selection.maxDepth;
  }

  visitFile(parent: Directory, name: string, type: number): Work | void {
    const target = (parent as VisitedDirectory<State>).state;
    try {
      if (this.excludes(parent, name, type) || !this.picks(parent, name, type)) return;
      if (target && !target.isMade) this.make(target);
    } catch (error) {
      return hasVanished(error) ? undefined : this.failed(error);
    }
    const work = this.dispatcher.tryDispatch(parent, name, type, target)
      ? undefined
      : this.copy(parent, name, type);
    if (this.dispatcher.hasReplies) return this.processRepliesAfter(work);
    return work;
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
  }

  failed(error: unknown): void {
    if (!isFailure(error)) throw error;
    this.job.fail(error);
  }

  finish(): Work {
    return this.dispatcher.finish();
  }

  stop(): void {
    this.dispatcher.stop();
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
      const { path, replacedLink } = directory;
      if (replacedLink !== undefined)
        this.job.notice?.(`${path} was a symlink to ${replacedLink}, and is now a directory`);
    }
  }

  private *processRepliesAfter(work: Work | undefined): Work {
    yield* work ?? [];
    yield* this.dispatcher.processReplies();
  }

  private *copyHardLinked(folder: VisitedDirectory<State>, entries: [string, number][]): Work {
    for (const [name, type] of entries) yield yield* this.copy(folder, name, type) ?? [];
  }

  private copy(parent: Directory, name: string, type: number): Work | undefined {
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
    };
    try {
      const outcome = copyEntry(copy);
      if (typeof outcome === "object") return this.runWithProgress(copy, outcome);
      this.copied(copy, outcome);
    } catch (error) {
      this.notCopied(copy, error);
    }
    return undefined;
  }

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
      this.notCopied(copy, error);
    }
    tally.bytes -= counted;
  }

  private copied({ hardLinked, to, newName }: ActiveCopy, bytes: Copied): void {
    const { tally } = this.job;
    if (bytes !== undefined && hardLinked) this.links.remember(hardLinked, to, newName);
    if (bytes !== undefined || hardLinked) tally.files++;
    tally.bytes += bytes ?? 0;
  }

  private notCopied({ from }: ActiveCopy, error: unknown): void {
    if (from.depth < 0 || !hasVanished(error)) this.failed(error);
  }

  private targetOf(directory: Directory): Directory {
    return (directory as VisitedDirectory<State>).state ?? this.base;
  }
}
