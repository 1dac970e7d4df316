import { AT_SYMLINK_NOFOLLOW, S_IFDIR, S_IFLNK } from "../kernel/constants.js";
import type { ReportSlot } from "../kernel/change.js";
import { tolerating } from "../kernel/errno.js";
import { type Dirent, identityOf, typeOf } from "../kernel/kernel.js";
import { remainingEntries } from "../kernel/look-up.js";
import { sortByName } from "../base/utf8.js";
import type { Work } from "../base/work.js";
import { Directory } from "./directory.js";
import { asPathError, isFailure, isNotExist, onPath, refusal } from "./errors.js";

const ENTRIES_PER_YIELD = 128;

/** The callbacks of a traversal. For the top of the tree, `parent` is the base directory. */
export interface Visitor<State> {
  /** Called for every entry that is not a directory. `type` holds the `S_IFMT` bits. */
  visitFile(parent: Directory, name: string, type: number): Work | void;
  /** May take a directory as a whole. If the work returns true, the directory is not entered. */
  takeWhole?(directory: VisitedDirectory<State>): Work<boolean> | undefined;
  /** Called for each directory. Returns whether to descend into it. */
  enter(directory: VisitedDirectory<State>): boolean;
  /**
   * Called before a directory's entries are read. Returning false skips them. A system error that
   * it throws is reported as the directory's.
   */
  prepare?(directory: VisitedDirectory<State>): boolean;
  /**
   * May supply a directory's entries, in visiting order, so that the traversal does not read them.
   */
  read?(directory: VisitedDirectory<State>): Dirent[] | undefined;
  /** Called after the contents of each entered directory, even one that could not be read. */
  leave?(directory: VisitedDirectory<State>): void;
  /**
   * Called when the traversal is done with a directory but `leave` must wait, because the directory
   * is retained. What `leave` changes is reported in the slot that this returns.
   */
  reserveReport?(): ReportSlot | undefined;
  /**
   * Called when an entry cannot be examined or, if `directory` is given, that directory cannot be
   * read.
   */
  failed(error: Error, directory?: VisitedDirectory<State>): void;
  /**
   * Called after the last entry, with the tree still open, to finish work that retains directories.
   */
  finish?(): Work;
  /** Called last, however the traversal ends, just before the tree is closed. */
  stop?(): void;
}

export type Top = Dirent & { followTop?: boolean };

export interface TraverseOptions {
  /** Visit entries in byte order of their names. A wrapped kernel always gets this order. */
  sorted?: boolean;
  /** Whether symlinks below the top are followed. */
  follow?: boolean;
}

/** A directory that a traversal has entered, with its remaining entries and the visitor's state. */
export class VisitedDirectory<State> extends Directory {
  /** Data that the visitor keeps for this directory. */
  state!: State;
  /** The entries still to be visited, in reverse order. */
  entries: Dirent[] = [];
  /**
   * One reference for the traversal, one per unfinished subdirectory, and any that the visitor
   * takes.
   */
  private refCount = 1;
  private reportSlot: ReportSlot | undefined;

  constructor(
    readonly parent: Directory,
    name: string,
    follow: boolean,
    private readonly visitor: Visitor<State>,
  ) {
    super(parent, name, follow);
  }

  /** Delays the visitor's `leave` until a matching `release`. */
  retain(): void {
    this.refCount++;
  }

  /** Releases the traversal's own reference. */
  finish(): void {
    if (this.refCount > 1) this.reportSlot = this.visitor.reserveReport?.();
    this.release();
  }

  release(): void {
    // Releasing the deepest directory can release every ancestor, so loop rather than recurse.
    for (let directory = this.dropReference(); directory;) directory = directory.dropReference();
  }

  private dropReference(): VisitedDirectory<State> | undefined {
    if (--this.refCount > 0) return undefined;
    // The parent may need reopening, which is cheap only while this directory is still open.
    this.reopenParent();
    if (this.reportSlot) this.reportSlot.fill(() => this.visitor.leave?.(this));
    else this.visitor.leave?.(this);
    this.close();
    return this.parent instanceof VisitedDirectory ? this.parent : undefined;
  }
}

/**
 * Walks a tree depth first from `top`, an entry of `base`. It uses no recursion and a bounded
 * number of descriptors, and calls `stat` only if an entry's type is unknown. With `followTop`, a
 * `top` whose type is given as a directory may be a symlink to one.
 */
export function* traverse<State>(
  base: Directory,
  top: Top,
  visitor: Visitor<State>,
  { sorted = false, follow = false }: TraverseOptions = {},
): Work {
  const { kernel } = base;
  const stack: VisitedDirectory<State>[] = [];
  /** With `follow`, the identity of each directory on the stack, to detect symlink loops. */
  const ancestors: string[] = [];

  function report(error: unknown, directory?: VisitedDirectory<State>): void {
    if (!isFailure(error)) throw error;
    // Ignore entries that vanish during the walk. Only a missing top is an error.
    if (!isNotExist(error) || stack.length === (directory ? 1 : 0))
      visitor.failed(error, directory);
  }

  function resolveType(parent: Directory, { name, type }: Dirent): number {
    try {
      const own = type || typeOf(kernel.fstatat(parent.fd, name, AT_SYMLINK_NOFOLLOW));
      if (own !== S_IFLNK || !follow) return own;
      const target = tolerating(["ENOENT", "ENOTDIR"], () => kernel.fstatat(parent.fd, name, 0));
      return target ? typeOf(target) : own;
    } catch (error) {
      report(asPathError("stat", parent.prefix + name, error));
      return 0;
    }
  }

  function closesLoop(directory: VisitedDirectory<State>): boolean {
    ancestors.length = stack.length;
    try {
      const stat = onPath("stat", directory.path, () =>
        kernel.fstatat(directory.parent.fd, directory.name, 0),
      );
      const first = stack[ancestors.indexOf(identityOf(stat))];
      if (first)
        throw refusal("walk", directory.path, `symlink loop back to ${first.path}`, "ELOOP");
      ancestors.push(identityOf(stat));
      return false;
    } catch (error) {
      report(error);
      return true;
    }
  }

  function descend(directory: VisitedDirectory<State>): void {
    if ((follow && closesLoop(directory)) || !visitor.enter(directory)) return directory.close();
    stack.at(-1)?.retain();
    stack.push(directory);
    try {
      if (visitor.prepare?.(directory) === false) return;
      const given = visitor.read?.(directory);
      const entries = given ?? readEntries(directory);
      if (!given && (sorted || !kernel.direct)) sortByName(entries);
      directory.entries = entries.reverse();
    } catch (error) {
      report(error, directory);
    }
  }

  function visit(parent: Directory, entry: Dirent, mayBeLink: boolean): Work | void {
    const type = resolveType(parent, entry);
    if (type === 0) return;
    if (type !== S_IFDIR) return visitor.visitFile(parent, entry.name, type);
    const directory = new VisitedDirectory(parent, entry.name, mayBeLink, visitor);
    const taking = visitor.takeWhole?.(directory);
    return taking ? descendUnless(taking, directory) : descend(directory);
  }

  function* descendUnless(taking: Work<boolean>, directory: VisitedDirectory<State>): Work {
    if (yield* taking) directory.close();
    else descend(directory);
  }

  try {
    yield* visit(base, top, follow || top.followTop === true) ?? [];
    for (let visited = 1; stack.length > 0; visited++) {
      const directory = stack.at(-1)!;
      const entry = directory.entries.pop();
      if (entry) {
        const work = visit(directory, entry, follow);
        if (work) yield* work;
      } else {
        stack.pop()!.finish();
      }
      if (visited % ENTRIES_PER_YIELD === 0) yield;
    }
    yield* visitor.finish?.() ?? [];
  } finally {
    visitor.stop?.();
    base.closeAll();
  }
}

/** Reads all the remaining entries of a directory. */
export function readEntries(directory: Directory): Dirent[] {
  const { fd, kernel } = directory;
  return onPath("readdirent", directory.path, () => remainingEntries(kernel, fd));
}
