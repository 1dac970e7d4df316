// The last part of a move across filesystems: the removal of what was copied, and of nothing else.
import { AT_FDCWD, S_IFDIR, S_IFREG } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import { identityOf, type Stat, typeOf } from "../../kernel/kernel.js";
import { lookUp } from "../../kernel/look-up.js";
import type { Work } from "../../base/work.js";
import { Directory } from "../../os/directory.js";
import { refusal } from "../../os/errors.js";
import type { RemovalState } from "../../os/removal.js";
import type { VisitedDirectory } from "../../os/traverse.js";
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
export class CopiedRemoval extends TreeRemoval {
  private readonly copies = new WeakMap<Directory, Directory>();
  private readonly base: Directory;

  constructor(
    job: Job,
    private readonly destination: string,
    selection: Selection,
    private readonly fingerprints: Fingerprints,
  ) {
    super({ ...job, tally: emptyTally(), jobs: 1 }, selection);
    this.base = Directory.base(job.os.kernel, AT_FDCWD);
  }

  private counterpart(parent: Directory, name: string): [Directory, string] {
    return parent.depth < 0 ? [this.base, this.destination] : [this.copies.get(parent)!, name];
  }

  override enter(folder: VisitedDirectory<RemovalState>): boolean {
    this.copies.set(folder, new Directory(...this.counterpart(folder.parent, folder.name)));
    return super.enter(folder);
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
    if (!isCopied || !this.fingerprints.matches(source)) {
      const reason = "it changed while it was being moved, so it was not removed";
      return this.fail(parent, refusal("move", parent.prefix + name, reason, "EBUSY"));
    }
    this.fingerprints.noteUnlink(source);
    return super.visitFile(parent, name, type);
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
