// Tracks where files are, free of symlinks, through a run's renames. An undo goes backwards, so when
// a change is undone its file is where it was when the change was made.
import { AT_FDCWD } from "../../kernel/constants.js";
import { Errno, errno, tolerating } from "../../kernel/errno.js";
import type { Kernel } from "../../kernel/kernel.js";
import { childOf, IS_WINDOWS, isDots, namesFromTop } from "../../base/paths.js";
import { isStale } from "../../kernel/equal-names.js";
import { namesJournal } from "../../kernel/reserved-aliases.js";
import { STAGING_PREFIX } from "../../kernel/reserved-names.js";
import { resolvePath } from "../../kernel/resolve-path.js";
import { DIR } from "../format/entries.js";
import { Spellings } from "./spellings.js";

const ErrReserved = new Errno("EPERM", "the name belongs to osfile's journal");

export interface Location {
  dir: Dir;
  name: string;
}

/** A directory that the run has come across. */
export class Dir {
  /** Its number in the log. It loses the number when it is moved. */
  id: number | undefined;
  /** The savepoint since which its modification time has been in the log. */
  timedAt = -1;
  /** How often the log had been synced at that point. */
  timedAtSync = 0;
  /** It is a bucket of the trash. */
  isBucket = false;
  children: Map<string, Dir> | undefined;
  spellings: Spellings | undefined;

  constructor(
    public parent: Dir | undefined,
    public name: string,
  ) {}

  /** Whether it keeps its number wherever it is moved. */
  get isFixed(): boolean {
    return this.id !== undefined && this.id < DIR.firstFree;
  }

  get location(): Location {
    return this.isFixed ? { dir: this, name: "." } : { dir: this.parent!, name: this.name };
  }

  child(name: string): Dir {
    if (name === ".") return this;
    this.children ??= new Map();
    if (!this.children.has(name)) this.children.set(name, new Dir(this, name));
    return this.children.get(name)!;
  }
}

/** Whether `test` holds for a location, or for that of any directory above it. */
export function anyAbove(
  { dir, name }: Location,
  test: (dir: Dir, name: string) => boolean,
): boolean {
  if (test(dir, name)) return true;
  for (let up = dir; up.parent; up = up.parent) if (test(up.parent, up.name)) return true;
  return false;
}

/** Whether it is, or lies in, a staging file or directory. Changes to those need no entries. */
export function isPrivate(location: Location): boolean {
  return anyAbove(location, (_, name) => name.startsWith(STAGING_PREFIX));
}

export function fixedDir(id: number): Dir {
  return Object.assign(new Dir(undefined, ""), { id });
}

interface Opened {
  location: Location;
  flags: number;
}

export class Locations {
  /** By descriptor. */
  readonly opened = new Map<number, Opened>();
  private readonly root = fixedDir(DIR.root);
  readonly workingFolder: Dir;
  /** The directory that holds the journal. */
  readonly home: Dir;
  /** An entry has left a directory that takes two spellings for equal. */
  private mayHaveStaleNames = false;

  constructor(
    private readonly kernel: Kernel,
    homePath: string,
  ) {
    this.workingFolder = this.dirAt(kernel.getcwd());
    this.home = homePath === "" ? this.workingFolder : this.dirAt(homePath);
    this.home.id = DIR.home;
  }

  /** Where a path leads. Its last element need not exist. */
  resolve(fd: number, path: string, follow: boolean): Location {
    const start = fd === AT_FDCWD ? this.workingFolder.location : this.opened.get(fd)?.location;
    if (!start) throw errno("EBADF");
    let dir = start.dir.child(start.name);
    let walked = "";
    let last: Location | undefined;
    const linkTarget = (link: string, isLast: boolean): string | undefined =>
      tolerating(isLast ? ["EINVAL", "ENOENT"] : ["EINVAL"], () =>
        this.kernel.readlinkat(fd, link),
      );
    resolvePath(path, {
      goToRoot: (root) => ([dir, walked] = [this.dirAt(root), root]),
      step: (given, isLast) => {
        const next = childOf(walked, given);
        if (namesJournal(this.kernel, [fd, next])) throw ErrReserved;
        const target = isDots(given) || (isLast && !follow) ? undefined : linkTarget(next, isLast);
        if (target !== undefined) return target;
        const name = this.nameIn(dir, fd, next, given);
        if (isLast && !isDots(name)) last = { dir, name };
        else dir = name === ".." ? this.above(dir) : dir.child(name);
        walked = next;
        return undefined;
      },
    });
    return last ?? dir.location;
  }

  /** Whether a name is found only because FUSE has cached it: it has gone under another spelling. */
  isStale(fd: number, path: string): boolean {
    if (!this.mayHaveStaleNames) return false;
    const { dir, name } = this.resolve(fd, path, false);
    return dir.spellings?.hasLost(name) === true && isStale(this.kernel, [fd, path]);
  }

  /** The one name that the journal has for an entry of `dir`, however a step spelled it. */
  private nameIn(dir: Dir, fd: number, path: string, given: string): string {
    if (isDots(given) || isPrivate({ dir, name: given })) return given;
    return (dir.spellings ??= new Spellings()).of(this.kernel, [fd, path], dir.children);
  }

  private dirAt(absolute: string): Dir {
    return namesFromTop(absolute).reduce((dir, name) => dir.child(name), this.root);
  }

  /** On Windows the entries of the top directory are the volumes, and `..` does not leave one. */
  private above(dir: Dir): Dir {
    return IS_WINDOWS && dir.parent === this.root ? dir : (dir.parent ?? dir);
  }

  /** Records a rename. */
  move(from: Location, to: Location): void {
    const moved = from.dir.children?.get(from.name);
    this.mayHaveStaleNames ||= from.dir.spellings?.folds === true;
    from.dir.spellings?.forget(from.name);
    to.dir.spellings?.add(to.name);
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
