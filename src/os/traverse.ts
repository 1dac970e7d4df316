import { AT_SYMLINK_NOFOLLOW, S_IFDIR, S_IFLNK } from "../kernel/constants.js";
import { tolerating } from "../kernel/errno.js";
import { type Dirent, identityOf, typeOf } from "../kernel/kernel.js";
import { remainingEntries } from "../kernel/look-up.js";
import { sortByName } from "../base/utf8.js";
import type { Work } from "../base/work.js";
import { Directory } from "./directory.js";
import { asPathError, isFailure, isNotExist, onPath, refusal } from "./errors.js";

const ENTRIES_PER_YIELD = 128;

/** What a traversal tells. `parent` is the base, not a `Folder`, for the top of the tree. */
export interface Visitor<State> {
  /** Meets anything but a directory. `type` has the `S_IFMT` bits. */
  leaf(parent: Directory, name: string, type: number): Work | void;
  /** Meets a directory, and says whether to go into it. */
  enter(folder: Folder<State>): boolean;
  /** Comes before its entries are read. A failure that it throws counts as the folder's. */
  prepare?(folder: Folder<State>): boolean;
  /** May give a folder's entries, in their order, in place of the traversal's own reading. */
  read?(folder: Folder<State>): Dirent[] | undefined;
  /** Comes after all that is in a folder that was entered, even if it could not be read. */
  leave?(folder: Folder<State>): void;
  /** An entry could not be examined, or (with `folder`) a directory could not be read. */
  failed(error: Error, folder?: Folder<State>): void;
  /** Comes after the last entry, while the tree is open, to end work that holds folders. */
  finish?(): Work;
  /** Comes last, however the traversal ends, before the tree is closed. */
  stop?(): void;
}

export interface TraverseOptions {
  /** Entries in the order of their names' bytes. Under a wrapped kernel they always are. */
  sorted?: boolean;
  /** Whether symlinks below the top are followed. */
  follow?: boolean;
}

/** A directory that a traversal is in. */
export class Folder<State> extends Directory {
  /** The visitor's own. */
  state!: State;
  /** The entries still to be met, last first. */
  entries: Dirent[] = [];
  /** The traversal's hold, one for each folder inside, and any that the visitor takes. */
  private holds = 1;

  constructor(
    readonly parent: Directory,
    name: string,
    follow: boolean,
    private readonly visitor: Visitor<State>,
  ) {
    super(parent, name, follow);
  }

  /** Puts off `leave` until a matching `letGo`. */
  hold(): void {
    this.holds++;
  }

  letGo(): void {
    // A loop, because the last hold of a deep tree lets go of every folder above it.
    for (let folder = this.leaveIfFree(); folder;) folder = folder.leaveIfFree();
  }

  private leaveIfFree(): Folder<State> | undefined {
    if (--this.holds > 0) return undefined;
    // The parent may have to be reopened, which is cheap only while this one is open.
    this.reopenParent();
    this.visitor.leave?.(this);
    this.close();
    return this.parent instanceof Folder ? this.parent : undefined;
  }
}

/**
 * The one traversal: depth first from `top`, an entry of `base`. It uses no recursion and a bounded
 * number of descriptors, and calls `stat` only where an entry's type is unknown. A `top` that is
 * given as a directory may be a symlink to one if `followTop` says so.
 */
export function* traverse<State>(
  base: Directory,
  top: Dirent & { followTop?: boolean },
  visitor: Visitor<State>,
  { sorted = false, follow = false }: TraverseOptions = {},
): Work {
  const { kernel } = base;
  const stack: Folder<State>[] = [];
  /** With `follow`, the identity of each folder on the stack. */
  const ancestors: string[] = [];

  function report(error: unknown, folder?: Folder<State>): void {
    if (!isFailure(error)) throw error;
    // What vanishes during the walk was never there.
    if (!isNotExist(error) || stack.length === (folder ? 1 : 0)) visitor.failed(error, folder);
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

  function closesLoop(folder: Folder<State>): boolean {
    ancestors.length = stack.length;
    try {
      const stat = onPath("stat", folder.path, () =>
        kernel.fstatat(folder.parent.fd, folder.name, 0),
      );
      const first = stack[ancestors.indexOf(identityOf(stat))];
      if (first) throw refusal("walk", folder.path, `symlink loop back to ${first.path}`, "ELOOP");
      ancestors.push(identityOf(stat));
      return false;
    } catch (error) {
      report(error);
      return true;
    }
  }

  function descend(folder: Folder<State>): void {
    if ((follow && closesLoop(folder)) || !visitor.enter(folder)) return folder.close();
    stack.at(-1)?.hold();
    stack.push(folder);
    try {
      if (visitor.prepare?.(folder) === false) return;
      const given = visitor.read?.(folder);
      const entries = given ?? readEntries(folder);
      folder.entries = (
        !given && (sorted || !kernel.direct) ? sortByName(entries) : entries
      ).reverse();
    } catch (error) {
      report(error, folder);
    }
  }

  function meet(parent: Directory, entry: Dirent, mayBeLink: boolean): Work | void {
    const type = resolveType(parent, entry);
    if (type === S_IFDIR) descend(new Folder(parent, entry.name, mayBeLink, visitor));
    else if (type !== 0) return visitor.leaf(parent, entry.name, type);
  }

  try {
    yield* meet(base, top, follow || top.followTop === true) ?? [];
    for (let met = 1, folder; (folder = stack.at(-1)); met++) {
      const entry = folder.entries.pop();
      if (entry) {
        const work = meet(folder, entry, follow);
        if (work) yield* work;
      } else {
        stack.pop()!.letGo();
      }
      if (met % ENTRIES_PER_YIELD === 0) yield;
    }
    yield* visitor.finish?.() ?? [];
  } finally {
    visitor.stop?.();
    base.closeAll();
  }
}

/** All that is left to read of a directory. */
export function readEntries(directory: Directory): Dirent[] {
  const { fd, kernel } = directory;
  return onPath("readdirent", directory.path, () => remainingEntries(kernel, fd));
}
