import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_IFDIR } from "../kernel/constants.js";
import { errno, tolerating } from "../kernel/errno.js";
import { typeOf } from "../kernel/kernel.js";
import { isEntryName, lastElement, trimSeparators } from "../base/paths.js";
import { JOURNAL_REMOVAL_HINT, isJournalName } from "../kernel/reserved-names.js";
import type { Work } from "../base/work.js";
import { Directory } from "../os/directory.js";
import { each } from "../os/each.js";
import { onPath, PathError, refusal, withHint } from "../os/errors.js";
import { Removal, type RemovalState } from "../os/removal.js";
import { type VisitedDirectory, traverse } from "../os/traverse.js";
import { quoted, UsageError } from "../values/usage-error.js";
import { isLostAndFound, isPassedOver, MountGuard, refuseRootDirectory } from "./boundaries.js";
import { WorkerDispatcher } from "./threads/dispatcher.js";
import type { Job } from "./job.js";
import { Selection, type SelectOptions } from "./selection.js";

function leftAlone({ name, path }: VisitedDirectory<RemovalState>): PathError {
  const because = (what: string): PathError =>
    refusal("remove", path, `it is ${what}, and is left alone`, "EBUSY");
  return isJournalName(name)
    ? withHint(because("a journal"), JOURNAL_REMOVAL_HINT)
    : because("a held lock");
}

/** The library's removal, with threads, a tally, and the boundaries that a command keeps to. */
export class TreeRemoval extends Removal {
  private readonly mounts = new MountGuard("remove");
  private readonly dispatcher: WorkerDispatcher<RemovalState>;
  private topLength = 0;

  constructor(
    protected readonly job: Job,
    private readonly selection: Selection,
    private readonly keepsTop = false,
  ) {
    super(job.fail);
    this.dispatcher = new WorkerDispatcher(job, { kind: "remove" }, (folder, { errors }) => {
      if (errors.length > 0) this.markOccupied(folder);
    });
  }

  override visitFile(parent: Directory, name: string, type: number): Work | void {
    if (this.sparesExcluded(parent, name, type)) return;
    if (!this.dispatcher.take(parent, name, type)) super.visitFile(parent, name, type);
    if (this.dispatcher.hasNews) return this.dispatcher.settle();
  }

  override enter(folder: VisitedDirectory<RemovalState>): boolean {
    if (folder.depth === 0) this.topLength = folder.prefix.length;
    if (this.sparesExcluded(folder.parent, folder.name, S_IFDIR)) return false;
    if (this.keepsTop && folder.depth === 1 && isLostAndFound(folder)) return false;
    if (!isPassedOver(folder)) return super.enter(folder);
    // Only where the directory was to stay anyway is that not a failure to do as asked.
    if (!this.keepsTop || folder.depth > 1) this.fail(folder.parent, leftAlone(folder));
    return false;
  }

  prepare(folder: VisitedDirectory<RemovalState>): boolean {
    // One that cannot be opened may still be empty, and removable.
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

  finish(): Work {
    return this.dispatcher.finish();
  }

  stop(): void {
    this.dispatcher.stop();
  }

  /** Whether the entry is excluded. The directories above it then stay too. */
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

/** Refuses the paths that a slip produces, and that nobody means to remove. */
export function checkRemovable(path: string): void {
  if (!isEntryName(lastElement(path))) {
    throw new UsageError(
      `${quoted(path)} is never removed`,
      "name the directory itself; --contents empties it",
    );
  }
}

function removeOne(job: Job, path: string, contents: boolean, selection: Selection): Work | void {
  const { kernel } = job.os;
  // As in Go, `link/` is the link. To empty a directory is to go where its name leads.
  const name = trimSeparators(path);
  const stat = onPath("lstat", path, () =>
    tolerating(["ENOENT"], () =>
      kernel.fstatat(AT_FDCWD, name, contents && name !== path ? 0 : AT_SYMLINK_NOFOLLOW),
    ),
  );
  if (!stat || (!contents && selection.excludesOperand(name, typeOf(stat)))) return;
  if (contents && typeOf(stat) !== S_IFDIR) throw new PathError("open", path, errno("ENOTDIR"));
  refuseRootDirectory("remove", kernel, path, stat);
  return traverse(
    Directory.base(kernel, AT_FDCWD),
    { name, type: typeOf(stat), followTop: contents && name !== path },
    new TreeRemoval(job, selection.protectingBelow(name), contents),
  );
}

export interface RemoveOptions extends Pick<SelectOptions, "exclude"> {
  /** Keep the directory itself. */
  contents?: boolean;
}

export function removeTrees(
  job: Job,
  paths: readonly string[],
  { contents = false, exclude }: RemoveOptions = {},
): Work {
  paths.forEach(checkRemovable);
  const selection = new Selection({ exclude });
  return each(paths, job, (path) => removeOne(job, path, contents, selection));
}
