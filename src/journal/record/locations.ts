// Where things are, free of symlinks. UndoContext goes last first, so the location that a file had when it
// was changed is the one that it has again when that change is undone.
import { AT_FDCWD } from "../../kernel/constants.js";
import { Errno, errno, tolerating } from "../../kernel/errno.js";
import type { Kernel } from "../../kernel/kernel.js";
import { childOf, elementsOf, isDots } from "../../base/paths.js";
import { isJournalName } from "../../kernel/reserved-names.js";
import { resolvePath } from "../../kernel/resolve-path.js";
import { DIR } from "../format/entries.js";

const ErrReserved = new Errno("EPERM", "the name belongs to osfile's journal");

export interface Location {
  dir: Dir;
  name: string;
}

/** A directory that the run has met. */
export class Dir {
  /** Its number in the log, while the location that was written down for it holds. */
  id: number | undefined;
  /** The savepoint since which its time has been in the log. */
  timedAt = -1;
  /** It is part of a stash. */
  isShelf = false;

  children: Map<string, Dir> | undefined;

  constructor(
    public parent: Dir | undefined,
    public name: string,
  ) {}

  /** Whether its number holds wherever it is moved. */
  get isFixed(): boolean {
    return this.id !== undefined && this.id < DIR.firstFree;
  }

  get location(): Location {
    return this.isFixed ? { dir: this, name: "." } : { dir: this.parent!, name: this.name };
  }

  child(name: string): Dir {
    if (name === ".") return this;
    let child = this.children?.get(name);
    if (!child) (this.children ??= new Map()).set(name, (child = new Dir(this, name)));
    return child;
  }
}

export function fixedDir(id: number): Dir {
  return Object.assign(new Dir(undefined, ""), { id });
}

interface Opened {
  location: Location;
  flags: number;
  /** Of a directory, the names that were listed through it as something other than a directory. */
  leaves?: Set<string>;
}

/** Follows the names of directories and open files through a run's renames. */
export class Locations {
  readonly opened = new Map<number, Opened>();
  private readonly root = fixedDir(DIR.root);
  readonly base: Dir;

  constructor(private readonly kernel: Kernel) {
    const names = elementsOf(kernel.getcwd());
    this.base = names.reduce((dir, name) => dir.child(name), this.root);
    this.base.id = DIR.base;
  }

  /** Where a path leads. Its last element need not exist. */
  resolve(fd: number, path: string, follow: boolean): Location {
    const start = fd === AT_FDCWD ? this.base.location : this.opened.get(fd)?.location;
    if (!start) throw errno("EBADF");
    let dir = start.dir.child(start.name);
    let walked = "";
    let last: Location | undefined;
    const linkTarget = (link: string, isLast: boolean): string | undefined =>
      tolerating(isLast ? ["EINVAL", "ENOENT"] : ["EINVAL"], () =>
        this.kernel.readlinkat(fd, link),
      );
    resolvePath(path, {
      goToRoot: (root) => ([dir, walked] = [this.root, root]),
      step(name, isLast) {
        if (isJournalName(name)) throw ErrReserved;
        const next = childOf(walked, name);
        const target = isDots(name) || (isLast && !follow) ? undefined : linkTarget(next, isLast);
        if (target !== undefined) return target;
        if (isLast && !isDots(name)) last = { dir, name };
        else dir = name === ".." ? (dir.parent ?? dir) : dir.child(name);
        walked = next;
        return undefined;
      },
    });
    return last ?? dir.location;
  }

  /** Takes note of a rename. */
  move(from: Location, to: Location): void {
    const moved = from.dir.children?.get(from.name);
    if (moved) {
      from.dir.children!.delete(from.name);
      (to.dir.children ??= new Map()).set(to.name, moved);
      [moved.parent, moved.name] = [to.dir, to.name];
      for (let pending = [moved], dir; (dir = pending.pop());) {
        if (dir.isFixed || dir.id === undefined) continue;
        dir.id = undefined;
        for (const child of dir.children?.values() ?? []) pending.push(child);
      }
    }
    this.opened.forEach((open) => {
      if (open.location.dir === from.dir && open.location.name === from.name) open.location = to;
    });
  }
}
