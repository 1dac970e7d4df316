import type { Change } from "../../wrappers/announce.js";
import { AT_SYMLINK_NOFOLLOW, S_IFMT } from "../../kernel/constants.js";
import { hasCode, succeeds, tolerating } from "../../kernel/errno.js";
import type { Kernel, Stat } from "../../kernel/kernel.js";
import { lookUp } from "../../kernel/look-up.js";
import { isStagedByAnyone, JOURNAL_NAME } from "../../kernel/reserved-names.js";
import type { Named } from "../descriptors.js";
import type { At, State } from "../format/entries.js";
import type { Locator } from "./locator.js";
import type { RunFolder } from "../format/run-folder.js";

/** What going back tells of. */
export interface UndoWatcher {
  onChange?(change: Change): void;
  /** A path that stays as it is, or holds what could not be put back. */
  onLeft(path: string, reason: string): void;
  /** A program had run, and what it did stays. */
  onProgram(program: string): void;
}

/** The failures that mean that someone has changed things since. Any other ends the attempt. */
export const CONFLICTS = [
  "ENOENT",
  "ENOTDIR",
  "EISDIR",
  "ELOOP",
  "EEXIST",
  "ENOTEMPTY",
  "EACCES",
  "EPERM",
  "EXDEV",
  "EBUSY",
  "ENAMETOOLONG",
  "ETXTBSY",
];

export const CHANGED = "it has been changed since";

/** All that the reversals of one log share. */
export class UndoContext {
  readonly kernel: Kernel;
  /** The inodes of a task's temporary files. What its programs did to them does not matter. */
  readonly transient = new Set<string>();
  /** What is to be tried again once the run's locks are gone. */
  readonly postponed: (() => void)[] = [];
  /** For a directory that had to be made anew: its old inode, by its new one. */
  readonly remade = new Map<bigint, string>();
  readonly left = new Set<string>();
  /** For a file whose time only its owner could put back: the time it has, and the one it should. */
  private readonly times = new Map<bigint, [bigint, bigint]>();

  constructor(
    readonly run: RunFolder,
    readonly locator: Locator,
    readonly watcher: UndoWatcher,
  ) {
    this.kernel = run.kernel;
  }

  /** What has a name now, if its directory can still be reached. */
  look(at: At): Stat | undefined {
    return tolerating(["ENOENT", "ENOTDIR", "ELOOP"], () =>
      lookUp(this.kernel, ...this.locator.open(at)),
    );
  }

  /** To the microsecond, which is all that the portable back end can set. */
  hasTime({ ino, mtimeNs }: Stat, { mtime }: Pick<State, "mtime">): boolean {
    const [actual, meant] = this.times.get(ino) ?? [];
    return (actual === mtimeNs ? meant! : mtimeNs) / 1000n === BigInt(mtime) / 1000n;
  }

  isSame({ ino, mode }: Stat, state: State): boolean {
    return (this.remade.get(ino) ?? String(ino)) === state.ino && !((mode ^ state.mode) & S_IFMT);
  }

  /** Whether the file is the one that was noted, with the same content. */
  isUnchanged(stat: Stat, state: State): boolean {
    return (
      this.isSame(stat, state) &&
      (this.transient.has(state.ino) || (stat.size === state.size && this.hasTime(stat, state)))
    );
  }

  setTimes([fd, name]: Named, mtime: string, atime?: string): void {
    const { kernel } = this;
    try {
      const access = atime === undefined ? null : BigInt(atime);
      kernel.utimensat(fd, name, access, BigInt(mtime), AT_SYMLINK_NOFOLLOW);
    } catch (error) {
      if (!hasCode(error, "EPERM", "EACCES")) throw error;
      const { ino, mtimeNs } = kernel.fstatat(fd, name, AT_SYMLINK_NOFOLLOW);
      this.times.set(ino, [mtimeNs, BigInt(mtime)]);
    }
  }

  tell(change: Change["change"], at: At, to?: At): void {
    if (!this.watcher.onChange) return;
    const path = this.locator.pathOf(at);
    if (!isStagedByAnyone(path) && !path.includes(JOURNAL_NAME))
      this.watcher.onChange({ change, path, to: to && this.locator.pathOf(to) });
  }

  /** Names a path once, however many entries are about it, unless there is more to say. */
  leave(at: At, reason: string, oldName?: string): void {
    const path = this.locator.pathOf(at);
    if (this.left.has(path) && oldName === undefined) return;
    this.left.add(path);
    this.watcher.onLeft(path, oldName === undefined ? reason : `${reason}; ${oldName}`);
  }

  /** Has `location` put an old version beside `at`, under a free name, which is returned. */
  besides(at: At, location: (to: Named) => void): string | undefined {
    return tolerating(CONFLICTS, () => {
      const [fd, own] = this.locator.open(at);
      for (let number = 1; ; number++) {
        const name = `${own}.osfile-old${number > 1 ? `-${number}` : ""}`;
        if (succeeds(["EEXIST"], () => location([fd, name]))) return name;
      }
    });
  }
}
