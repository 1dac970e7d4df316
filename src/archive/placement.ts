// Moves an unpacked tree to its place. What is new there takes one rename, however large it is, and
// a directory that exists is merged into.
import { childOf } from "../base/paths.js";
import { compareBytes, sortByName } from "../base/utf8.js";
import type { Work } from "../base/work.js";
import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_IFDIR, S_IFLNK, S_ISGID } from "../kernel/constants.js";
import { errno, hasCode, tolerating } from "../kernel/errno.js";
import { canSyncWhole } from "../kernel/filesystem-types.js";
import { type Kernel, type Stat, typeOf } from "../kernel/kernel.js";
import { lookUp } from "../kernel/look-up.js";
import { tryOptional } from "../kernel/optional-calls.js";
import { Directory } from "../os/directory.js";
import { each } from "../os/each.js";
import { asPathError, onPath, PathError, refusal, withHint } from "../os/errors.js";
import { setTimes } from "../os/metadata.js";
import { Os } from "../os/os.js";
import { renameNoReplace } from "../os/staging.js";
import { readEntries } from "../os/traverse.js";
import { copyTrees } from "../tree/copy/copy.js";
import { syncFile, SYNCED_SINGLY } from "../tree/copy/staged-queue.js";
import { emptyTally, type Job } from "../tree/job.js";
import { rehearse } from "../tree/rehearsal.js";
import type { MetadataRules } from "./entry-metadata.js";
import type { UnpackedDirectory } from "./unpacked-tree.js";

const OWNER_ALL = 0o700;

/** A directory of the archive that exists at the destination too. */
interface Merge {
  from: UnpackedDirectory;
  to: Directory;
  /** The path of `from` on the disk. */
  stagedPath: string;
  /** The mode to put back, if the directory had to be made writable. */
  oldMode?: number;
}

interface Move {
  merge: Merge;
  name: string;
  replaces: boolean;
}

export class Placement {
  /** It reports nothing, since `-v` is to show the entries and not the renames. */
  private readonly kernel: Kernel;
  private readonly merges: Merge[] = [];
  private readonly moves: Move[] = [];
  private readonly user = process.geteuid?.();

  constructor(
    private readonly job: Job,
    private readonly rules: MetadataRules,
    private readonly noClobber: boolean,
  ) {
    this.kernel = job.os.kernel.unannounced ?? job.os.kernel;
  }

  *place(top: UnpackedDirectory, into: string): Work {
    const { kernel, moves } = this;
    const to = new Directory(Directory.base(kernel, AT_FDCWD), into, true);
    try {
      yield* this.plan({ from: top, to, stagedPath: top.path });
      yield* this.finishNewDirectories(top);
      // The tree may have been filled below the journal, which must see the renames.
      top.closeAll();
      for (const directory of top.bottomUp()) directory.kernel = kernel;
      if (!kernel.journal) yield* this.syncReplacements(top);
      const rename = (move: Move): void => this.rename(move);
      yield* rehearse(kernel, () => each(moves, { fail() {} }, rename));
      yield* each(moves, this.job, (move) => this.move(move));
      yield* this.setTimesOfMerged();
    } finally {
      kernel.journal?.dropPlans();
      for (const { to, oldMode } of this.merges.toReversed())
        if (oldMode !== undefined)
          this.rules.attempt("chmod", to.path, () => kernel.fchmod(to.fd, oldMode));
      to.closeAll();
    }
  }

  private *plan(merge: Merge): Work {
    const { from, to } = merge;
    this.merges.push(merge);
    yield* each(sortByName(readEntries(from)), this.job, ({ name }) => {
      const path = to.prefix + name;
      const old = onPath("lstat", path, () => lookUp(this.kernel, to.fd, name));
      const child = from.children.get(name);
      if (!old) return void this.moves.push({ merge, name, replaces: false });
      if (child && typeOf(old) === S_IFDIR) return this.plan(this.enter(merge, child, old));
      if (child && typeOf(old) === S_IFLNK)
        throw withHint(
          refusal("mkdir", path, "it is a symlink, so nothing below it was written", "ENOTDIR"),
          "extract follows no symlink, since one could lead outside; remove it, or extract into its target",
        );
      if (child) throw new PathError("mkdir", path, errno("ENOTDIR"));
      if (this.noClobber) return undefined;
      if (typeOf(old) === S_IFDIR) throw new PathError("create", path, errno("EISDIR"));
      return void this.moves.push({ merge, name, replaces: true });
    });
  }

  private enter(above: Merge, from: UnpackedDirectory, old: Stat): Merge {
    const { name } = from;
    const to = new Directory(above.to, name);
    const merge: Merge = { from, to, stagedPath: childOf(above.stagedPath, name) };
    if ((old.mode & OWNER_ALL) === OWNER_ALL || old.uid !== this.user || this.user === 0)
      return merge;
    const mode = old.mode & 0o7777;
    onPath("chmod", to.path, () =>
      this.kernel.fchmodat(above.to.fd, name, mode | OWNER_ALL, AT_SYMLINK_NOFOLLOW),
    );
    return { ...merge, oldMode: mode };
  }

  /** Renaming a directory takes the right to write to it, so the tops of the moves keep that for now. */
  private *finishNewDirectories(top: UnpackedDirectory): Work {
    const inherited = top.kernel.fstat(top.fd).mode & S_ISGID;
    for (const { merge, name } of this.moves) {
      const moved = merge.from.children.get(name);
      for (const directory of moved?.bottomUp() ?? []) {
        const { kernel, metadata, path } = directory;
        if (!metadata) continue;
        const mode =
          directory === moved && metadata.mode !== undefined
            ? metadata.mode | OWNER_ALL
            : metadata.mode;
        yield this.rules.apply(
          kernel,
          [directory.fd, null],
          path,
          { ...metadata, mode },
          0o777,
          inherited,
        );
      }
    }
  }

  /** A file may replace another only once its content is on the device. */
  private *syncReplacements({ fd, prefix }: UnpackedDirectory): Work {
    const { kernel } = this;
    const replacing = this.moves.filter(({ replaces }) => replaces);
    const syncAll = (): boolean =>
      canSyncWhole(kernel, kernel.fstatfs(fd)) && tryOptional("syncfs", () => kernel.syncfs(fd));
    if (replacing.length > SYNCED_SINGLY && onPath("sync", prefix, syncAll)) return;
    for (const { merge, name } of replacing)
      yield onPath("sync", merge.to.prefix + name, () => syncFile(merge.from, name));
  }

  private rename({ merge: { from, to }, name, replaces }: Move): void {
    if (replaces) this.kernel.renameat(from.fd, name, to.fd, name, 0);
    else renameNoReplace(this.kernel, from.fd, name, to.fd, name);
  }

  private *move(move: Move): Work {
    const { merge, name } = move;
    const path = merge.to.prefix + name;
    try {
      this.rename(move);
    } catch (error) {
      if (!hasCode(error, "EXDEV", "EBUSY")) throw asPathError("create", path, error);
      // The place is on another mount than the top of the directory.
      const job = { ...this.job, os: new Os(this.kernel), tally: emptyTally() };
      yield* copyTrees(job, [childOf(merge.stagedPath, name)], merge.to.prefix, {});
    }
    const moved = merge.from.children.get(name);
    const mode = moved?.metadata && this.rules.modeOf(moved.metadata);
    if (mode !== undefined && (mode & OWNER_ALL) !== OWNER_ALL)
      onPath("chmod", path, () =>
        this.kernel.fchmodat(merge.to.fd, name, mode, AT_SYMLINK_NOFOLLOW),
      );
    if (this.job.os.kernel.announce) this.announce(merge.from, name, move.replaces);
  }

  private announce(parent: UnpackedDirectory, name: string, replaces = false): void {
    const { kernel } = this.job.os;
    const [change, directory] = [parent.changes?.get(name), parent.children.get(name)];
    if (change) return kernel.announce!(replaces ? { ...change, change: "replace" } : change);
    if (!directory) return;
    kernel.announce!({ change: "mkdir", path: directory.path });
    const names = [...directory.children.keys(), ...(directory.changes?.keys() ?? [])];
    for (const child of names.sort(compareBytes)) this.announce(directory, child);
  }

  /** A directory that existed keeps its mode and owner, but gets the archive's time if it may. */
  private *setTimesOfMerged(): Work {
    for (const { from, to } of this.noClobber ? [] : this.merges.slice(1)) {
      const mtimeNs = from.metadata?.mtimeNs;
      if (mtimeNs !== undefined)
        yield void tolerating(["EPERM", "EACCES", "EROFS", "ENOTSUP"], () =>
          onPath("chtimes", to.path, () =>
            setTimes(this.kernel, [to.fd, null], { atimeNs: mtimeNs, mtimeNs }),
          ),
        );
    }
  }
}
