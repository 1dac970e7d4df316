// Recursive removal, as `remove-all` does it.
import type { ReportSlot } from "../kernel/change.js";
import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_IFDIR } from "../kernel/constants.js";
import { errno, tolerating } from "../kernel/errno.js";
import { typeOf } from "../kernel/kernel.js";
import { IS_WINDOWS, isEntryName, lastElement, trimSeparators } from "../base/paths.js";
import { JOURNAL_REMOVAL_HINT, isJournalName } from "../kernel/reserved-names.js";
import type { Work } from "../base/work.js";
import { Directory } from "../os/directory.js";
import { each } from "../os/each.js";
import { onPath, PathError, refusal, withHint } from "../os/errors.js";
import { Removal, type RemovalState } from "../os/removal.js";
import { type Top, type VisitedDirectory, traverse } from "../os/traverse.js";
import { quoted, UsageError } from "../values/usage-error.js";
import {
  isLostAndFound,
  isJournalOrHeldLock,
  MountGuard,
  refuseRootDirectory,
} from "./boundaries.js";
import { WorkerDispatcher } from "./threads/dispatcher.js";
import type { Job } from "./job.js";
import { muted, rehearse, rehearsed } from "./rehearsal.js";
import { findWholeTrees, removeWhole, type WholeTree } from "./whole-trees.js";
import { Selection, type SelectOptions } from "./selection.js";

function skippedDirectoryError({ name, path }: VisitedDirectory<RemovalState>): PathError {
  const because = (what: string): PathError =>
    refusal("remove", path, `it is ${what}, and is left alone`, "EBUSY");
  return isJournalName(name)
    ? withHint(because("a journal"), JOURNAL_REMOVAL_HINT)
    : because("a held lock");
}

/**
 * Extends the library's `Removal` with worker threads, a tally, exclusions and the limits in
 * boundaries.ts.
 */
export class TreeRemoval extends Removal {
  private readonly mounts = new MountGuard("remove");
  private readonly dispatcher: WorkerDispatcher<RemovalState>;
  private topLength = 0;

  constructor(
    protected readonly job: Job,
    private readonly selection: Selection,
    private readonly keepsTop = false,
    /** The trees to remove with one rename each, by path. */
    private readonly wholeTrees?: Map<string, WholeTree>,
  ) {
    super(job.fail);
    this.dispatcher = new WorkerDispatcher(job, { kind: "remove" }, (folder, { errors }) => {
      if (errors.length > 0) this.markOccupied(folder);
    });
  }

  override visitFile(parent: Directory, name: string, type: number): Work | void {
    if (this.sparesExcluded(parent, name, type)) return;
    if (!this.dispatcher.tryDispatch(parent, name, type)) super.visitFile(parent, name, type);
    if (this.dispatcher.hasReplies) return this.dispatcher.processReplies();
  }

  takeWhole(folder: VisitedDirectory<RemovalState>): Work<boolean> | undefined {
    const tree = this.wholeTrees?.get(folder.path);
    return tree && removeWhole(this.job, folder, tree);
  }

  override enter(folder: VisitedDirectory<RemovalState>): boolean {
    if (folder.depth === 0) this.topLength = folder.prefix.length;
    if (this.sparesExcluded(folder.parent, folder.name, S_IFDIR)) return false;
    if (this.keepsTop && folder.depth === 1 && isLostAndFound(folder)) return false;
    if (!isJournalOrHeldLock(folder)) return super.enter(folder);
    // Skipping it is a failure, unless its parent is the top directory and is being kept anyway.
    if (!this.keepsTop || folder.depth > 1) this.fail(folder.parent, skippedDirectoryError(folder));
    return false;
  }

  prepare(folder: VisitedDirectory<RemovalState>): boolean {
    // Open it outside the `try`, so that the traversal handles a failure: a directory that cannot
    // be opened may still be empty, and so removable.
    void folder.fd;
    try {
      this.mounts.check(folder);
      return true;
    } catch (error) {
      this.fail(folder, error);
      return false;
    }
  }

  override leave(folder: VisitedDirectory<RemovalState>): void {
    if (!this.keepsTop || folder.depth > 0) super.leave(folder);
    else if (folder.state.unreadable) this.job.fail(folder.state.unreadable);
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

  /**
   * Whether the entry is excluded. If it is, the directories above it are marked to be kept too.
   */
  protected sparesExcluded(parent: Directory, name: string, type: number): boolean {
    const { selection } = this;
    if (selection.entersAll || parent.depth < 0) return false;
    if (!selection.excludes(parent.prefix.slice(this.topLength), name, type)) return false;
    this.markOccupied(parent);
    return true;
  }

  protected override removed(type: number): void {
    this.job.tally[type === S_IFDIR ? "directories" : "files"]++;
  }
}

/**
 * Refuses `/`, `.`, `..` and the empty path, which usually come from a typo or an unset variable.
 */
export function checkRemovable(path: string): void {
  const name = lastElement(path);
  // To other Windows programs, a name of dots and spaces means the directory itself.
  if (!isEntryName(name) || (IS_WINDOWS && /^[. ]+$/.test(name))) {
    throw new UsageError(
      `${quoted(path)} is never removed`,
      "name the directory itself; --contents empties it",
    );
  }
}

/** The top of a removal, or undefined if there is nothing to remove. */
function topOf(job: Job, path: string, contents: boolean, selection: Selection): Top | undefined {
  const { kernel } = job.os;
  // As in Go, `link/` names the symlink itself. With `contents`, the final slash follows the link.
  const name = trimSeparators(path);
  const followTop = contents && name !== path;
  const stat = onPath("lstat", path, () =>
    tolerating(["ENOENT"], () =>
      kernel.fstatat(AT_FDCWD, name, followTop ? 0 : AT_SYMLINK_NOFOLLOW),
    ),
  );
  if (!stat || (!contents && selection.excludesOperand(name, typeOf(stat)))) return undefined;
  if (contents && typeOf(stat) !== S_IFDIR) throw new PathError("open", path, errno("ENOTDIR"));
  refuseRootDirectory("remove", kernel, path, stat);
  return { name, type: typeOf(stat), followTop };
}

function* findRemovable(
  job: Job,
  { name, followTop }: Top,
  contents: boolean,
  selection: Selection,
): Work<Map<string, WholeTree>> {
  const top = new Directory(Directory.base(job.os.kernel, AT_FDCWD), name, followTop);
  try {
    return yield* findWholeTrees(job, top, {
      keepsTop: contents,
      keepsEntry: (parent, entry, type) =>
        !selection.entersAll &&
        selection.excludes(parent.prefix.slice(top.prefix.length), entry, type),
    });
  } finally {
    top.close();
  }
}

function* removeTop(job: Job, top: Top, contents: boolean, given: Selection): Work {
  const { kernel } = job.os;
  const selection = given.protectingBelow(top.name);
  const isJournaledTree = top.type === S_IFDIR && kernel.journal !== undefined;
  const whole = isJournaledTree ? yield* findRemovable(job, top, contents, selection) : undefined;
  const remove = (actor: Job): Work =>
    traverse(
      Directory.base(actor.os.kernel, AT_FDCWD),
      top,
      new TreeRemoval(actor, selection, contents, whole),
    );
  if (isJournaledTree) yield* rehearse(kernel, (quiet) => remove(muted(job, quiet)));
  yield* remove(job);
}

export interface RemoveOptions extends Pick<SelectOptions, "exclude"> {
  /** Remove only the directory's contents, and keep the directory itself. */
  contents?: boolean;
}

export function removeTrees(
  job: Job,
  paths: readonly string[],
  { contents = false, exclude }: RemoveOptions = {},
): Work {
  paths.forEach(checkRemovable);
  const selection = new Selection({ exclude }).on(job.os.kernel);
  const remove = (actor: Job, skipsTrees = false): Work =>
    each(paths, actor, (path) => {
      const top = topOf(actor, path, contents, selection);
      if (!top || (skipsTrees && top.type === S_IFDIR)) return undefined;
      return removeTop(actor, top, contents, selection);
    });
  // Each tree is rehearsed just before its removal, since an earlier operand may lie inside it.
  return rehearsed(job, remove, (actor) => remove(actor, true));
}
