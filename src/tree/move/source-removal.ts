// The last part of a move across filesystems: the removal of what was copied, and of nothing else.
import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_IFDIR, S_IFREG } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import { belowJournal, identityOf, isSameFile, type Stat, typeOf } from "../../kernel/kernel.js";
import { lookUp } from "../../kernel/look-up.js";
import type { Work } from "../../base/work.js";
import { Directory } from "../../os/directory.js";
import { asPathError, refusal, withHint } from "../../os/errors.js";
import type { RemovalState } from "../../os/removal.js";
import type { Os } from "../../os/os.js";
import { syncDirectory } from "../../os/replace-file.js";
import { traverse, type VisitedDirectory } from "../../os/traverse.js";
import { parentOf, trimSeparators } from "../../base/paths.js";
import { isJournalName, JOURNAL_REMOVAL_HINT } from "../../kernel/reserved-names.js";
import { isJournalOrHeldLock } from "../boundaries.js";
import type { Transfer } from "../destinations.js";
import { muted, rehearse } from "../rehearsal.js";
import { hasSameContent } from "../same-content.js";
import type { MoveMarker } from "./move-marker.js";
import { emptyTally, type Job } from "../job.js";
import { TreeRemoval } from "../remove.js";
import { Selection } from "../selection.js";
import { walkTree } from "../walk.js";

/**
 * The size, mtime and ctime of each source file, recorded before the copy so that later changes are
 * detected.
 */
export class Fingerprints {
  private readonly byIdentity = new Map<string, string>();
  /** Files of which this move has removed a hard link, which changed their ctime. */
  private readonly unlinked = new Set<string>();

  /**
   * Records the files under `source`. One that cannot be examined gets no fingerprint; the copy
   * reports the error.
   */
  take(job: Job, source: string, selection: Selection): Work {
    return walkTree({ ...job, tally: emptyTally(), fail() {} }, source, selection, {
      before: (parent, name, type) => {
        const stat = type === S_IFDIR ? undefined : lookUp(parent.kernel, parent.fd, name);
        if (stat) this.byIdentity.set(identityOf(stat), fingerprintOf(stat));
      },
    });
  }

  /** Whether the file existed before the copy and has not changed since. */
  matches(stat: Stat): boolean {
    const before = this.byIdentity.get(identityOf(stat));
    return this.unlinked.has(identityOf(stat))
      ? before!.startsWith(contentMarkOf(stat))
      : before === fingerprintOf(stat);
  }

  noteUnlink(stat: Stat): void {
    if (stat.nlink > 1) this.unlinked.add(identityOf(stat));
  }
}

const contentMarkOf = ({ size, mtimeNs }: Stat): string => `${size} ${mtimeNs} `;
const fingerprintOf = (stat: Stat): string => contentMarkOf(stat) + stat.ctimeNs;

/** Removes a source, except for what was added, changed or replaced while it was being copied. */
class CopiedRemoval extends TreeRemoval {
  private readonly copies = new WeakMap<Directory, Directory>();
  private readonly base: Directory;

  constructor(
    job: Job,
    private readonly destination: string,
    selection: Selection,
    /** Undefined after an interrupted move, whose copies must be compared with their sources. */
    private readonly fingerprints: Fingerprints | undefined,
  ) {
    super({ ...job, tally: emptyTally(), jobs: 1 }, selection);
    this.base = Directory.base(job.os.kernel, AT_FDCWD);
  }

  private counterpart(parent: Directory, name: string): [Directory, string] {
    return parent.depth < 0 ? [this.base, this.destination] : [this.copies.get(parent)!, name];
  }

  override enter(folder: VisitedDirectory<RemovalState>): boolean {
    if (!super.enter(folder)) return false;
    const copy = new Directory(...this.counterpart(folder.parent, folder.name));
    this.copies.set(folder, copy);
    if (this.fingerprints || ifPossible(() => copy.fd) !== undefined) return true;
    this.keep(folder.parent, folder.name);
    return false;
  }

  override visitFile(parent: Directory, name: string, type: number): Work | void {
    if (this.sparesExcluded(parent, name, type)) return;
    const lstat = (directory: Directory, entry: string): Stat | undefined =>
      ifPossible(() => lookUp(parent.kernel, directory.fd, entry));
    const source = lstat(parent, name);
    if (!source) return;
    const copy = lstat(...this.counterpart(parent, name));
    const isCopied =
      copy && typeOf(copy) === type && (type !== S_IFREG || copy.size === source.size);
    if (isCopied && !this.fingerprints) return this.removeIfEqual(parent, name, source, copy);
    if (!isCopied || !this.fingerprints!.matches(source)) return this.keep(parent, name);
    this.fingerprints!.noteUnlink(source);
    return super.visitFile(parent, name, type);
  }

  private *removeIfEqual(parent: Directory, name: string, source: Stat, copy: Stat): Work {
    try {
      const isEqual =
        !isSameFile(source, copy) &&
        (yield* hasSameContent([parent, name], this.counterpart(parent, name), typeOf(source)));
      const now = parent.kernel.fstatat(parent.fd, name, AT_SYMLINK_NOFOLLOW);
      if (!isEqual || fingerprintOf(now) !== fingerprintOf(source)) return this.keep(parent, name);
      yield* super.visitFile(parent, name, typeOf(source)) ?? [];
    } catch (error) {
      this.fail(parent, asPathError("read", parent.prefix + name, error));
    }
  }

  private keep(parent: Directory, name: string): void {
    const reason = "it changed while it was being moved, so it was not removed";
    this.fail(parent, refusal("move", parent.prefix + name, reason, "EBUSY"));
  }

  override leave(folder: VisitedDirectory<RemovalState>): void {
    const copy = this.copies.get(folder)!;
    copy.reopenParent();
    copy.close();
    super.leave(folder);
  }

  override stop(): void {
    this.base.closeAll();
  }
}

/** Refuses a tree with a journal or a held lock in it: a copy skips those, and would split the tree. */
export function* refuseJournalsAndLocks(os: Os, source: string, selection: Selection): Work {
  const top = new Directory(Directory.base(os.kernel, AT_FDCWD), source);
  function enter(folder: VisitedDirectory<void>): boolean {
    const { parent, name, depth, path } = folder;
    if (depth === 0) folder.prefix = top.prefix;
    else if (selection.excludes(parent.prefix.slice(top.prefix.length), name, S_IFDIR))
      return false;
    if (os.kernel.journal?.isOwnTrash(name)) return false;
    if (!isJournalOrHeldLock(folder)) return true;
    const what = isJournalName(name) ? "a journal" : "a held lock";
    const reason = `${path} is ${what}, which cannot go to another filesystem`;
    const error = refusal("move", source, reason, "EBUSY");
    throw isJournalName(name) ? withHint(error, JOURNAL_REMOVAL_HINT) : error;
  }
  try {
    const base = Directory.base(belowJournal(os.kernel), top.fd);
    // The copy reports what cannot be read.
    yield* traverse(base, { name: ".", type: S_IFDIR }, { enter, visitFile() {}, failed() {} });
  } finally {
    top.close();
  }
}

/** Removes a source whose copy has its final name, and then the move's marker. */
export function* removeSource(
  job: Job,
  { source, destination }: Transfer,
  selection: Selection,
  fingerprints: Fingerprints | undefined,
  marker: MoveMarker | undefined,
): Work {
  const { kernel } = job.os;
  const remove = (actor: Job): Work =>
    new CopiedRemoval(actor, destination, selection, fingerprints).run(
      Directory.base(actor.os.kernel, AT_FDCWD),
      trimSeparators(source),
    );
  syncDirectory(kernel, AT_FDCWD, parentOf(destination));
  yield* rehearse(kernel, (quiet) => remove(muted(job, quiet)));
  yield* remove(job);
  if (!marker) return;
  // Without the marker, a source that a power cut brought back could not be finished off.
  syncDirectory(kernel, AT_FDCWD, parentOf(source));
  marker.clear();
}
