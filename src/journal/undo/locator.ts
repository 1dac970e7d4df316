import { rel } from "../../filepath/lexical.js";
import { AT_FDCWD, O_DIRECTORY, O_NOFOLLOW, O_PATH } from "../../kernel/constants.js";
import {
  childOf,
  clean,
  IS_WINDOWS,
  isAbs,
  pathFromTop,
  ROOT,
  startsWithPath,
} from "../../base/paths.js";
import { JOURNAL_NAME } from "../../kernel/reserved-names.js";
import { type Named, release } from "../descriptors.js";
import { type At, DIR } from "../format/entries.js";
import type { RunFolder } from "../format/run-folder.js";
import type { Route } from "../format/trash-places.js";

const MAX_OPEN = 12;

/** Opens a log's numbered directories. It follows no symlink that has taken a directory's place. */
export class Locator {
  /** Least recently used first. */
  private readonly opened = new Map<number, number>();
  /** Directories that came back under another name, by their proper location. */
  private readonly renamed = new Map<string, string>();
  /** The descriptors that the current entry may be using. */
  private readonly inUse = new Set<number>();
  private workingFolder: string | undefined;
  /** Counts down, away from the numbers that a log uses. */
  private nextSpareId = Number.MAX_SAFE_INTEGER;

  constructor(
    private readonly run: RunFolder,
    private readonly directories: Map<number, At>,
  ) {}

  /** Whether a name lies in the working folder or in the journal, as it must under `--root`. */
  isInside(at: At): boolean {
    return !isAbs(this.pathOf(at));
  }

  /** The descriptor is valid until `next`. */
  open(at: At): Named {
    const named = this.named(at);
    this.inUse.add(at[0]);
    return named;
  }

  /** Numbers the directories on a route, which the log may never have named. */
  at([top, first, ...rest]: Route): At {
    let at: At = [top, first ?? "."];
    for (const name of rest) {
      while (this.directories.has(this.nextSpareId)) this.nextSpareId--;
      this.directories.set(this.nextSpareId, at);
      at = [this.nextSpareId, name];
    }
    return at;
  }

  next(): void {
    this.inUse.clear();
  }

  redirect(at: At, name: string): void {
    this.renamed.set(String(at), name);
  }

  pathOf(at: At): string {
    let path = this.nameOf(at);
    let dir = at[0];
    for (let up; (up = this.directories.get(dir)); dir = up[0])
      path = childOf(this.nameOf(up), path);
    const { kernel, home } = this.run;
    if (dir === DIR.run) return childOf(JOURNAL_NAME, path);
    const whole = dir === DIR.root ? pathFromTop(path) : childOf(home.path, path);
    if (home.path === "") return whole;
    this.workingFolder ??= kernel.getcwd();
    const isBelow = startsWithPath(clean(whole), this.workingFolder);
    return isBelow ? rel(this.workingFolder, whole) : whole;
  }

  close(): void {
    for (const fd of this.opened.values()) release(this.run.kernel, fd);
    this.opened.clear();
  }

  private nameOf(at: At): string {
    return (this.renamed.size > 0 && this.renamed.get(String(at))) || at[1];
  }

  private named(at: At): Named {
    // Windows has no directory above its volumes.
    if (IS_WINDOWS && at[0] === DIR.root) return [AT_FDCWD, pathFromTop(at[1])];
    return [this.descriptor(at[0]), this.nameOf(at)];
  }

  private descriptor(id: number): number {
    const home = this.run.home.path;
    if (id === DIR.home && home === "") return AT_FDCWD;
    if (id === DIR.run) return this.run.fd;
    const { opened, directories } = this;
    const known = opened.get(id);
    if (known !== undefined) return this.keep(id, known);
    const closed = [id];
    for (let up; (up = directories.get(closed.at(-1)!)?.[0]) !== undefined; closed.push(up))
      if (up < DIR.firstFree || opened.has(up)) break;
    for (const next of closed.reverse()) {
      const at = directories.get(next);
      const fixed: Named = [AT_FDCWD, next === DIR.home ? home : ROOT];
      const [fd, name] = at ? this.named(at) : fixed;
      this.keep(next, this.run.kernel.openat(fd, name, O_PATH | O_DIRECTORY | O_NOFOLLOW, 0));
    }
    return opened.get(id)!;
  }

  private keep(id: number, fd: number): number {
    const { opened } = this;
    opened.delete(id);
    opened.set(id, fd);
    for (const [oldest, oldFd] of opened) {
      if (opened.size <= MAX_OPEN) break;
      if (this.inUse.has(oldest)) continue;
      opened.delete(oldest);
      release(this.run.kernel, oldFd);
    }
    return fd;
  }
}
