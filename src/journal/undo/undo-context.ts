import type { Change } from "../../kernel/change.js";
import { hasUnstableInodes } from "../../kernel/filesystem-types.js";
import { ifSupported } from "../../kernel/optional-calls.js";
import { AT_SYMLINK_NOFOLLOW, O_DIRECTORY, O_PATH } from "../../kernel/constants.js";
import { succeeds, tolerating } from "../../kernel/errno.js";
import type { Kernel, Stat } from "../../kernel/kernel.js";
import { lookUp } from "../../kernel/look-up.js";
import { isStagedByAnyone, JOURNAL_NAME } from "../../kernel/reserved-names.js";
import { type Named, withDescriptor } from "../descriptors.js";
import type { At } from "../format/entries.js";
import { PendingSyncs, syncByName } from "../pending-syncs.js";
import type { Recognizer } from "./recognizer.js";
import type { Locator } from "./locator.js";
import type { RunFolder } from "../format/run-folder.js";

/** Receives the reports of an undo, a rollback or a recovery. */
export interface UndoWatcher {
  onChange?(change: Change): void;
  /** A path was left as it is, or holds what could not be put back. */
  onLeft(path: string, reason: string): void;
  /** A program had run, and its effects are not undone. */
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

/** The state that the reversals of one log share. */
export class UndoContext {
  readonly kernel: Kernel;
  readonly syncs: PendingSyncs;
  /** What is to be tried again once the run's locks are gone. */
  readonly postponed: (() => void)[] = [];
  /** The paths that have been reported as left. */
  readonly left = new Set<string>();
  /** The file that the current reversal changes, if no `syncfs` will cover it. */
  private unsyncedFile: At | undefined;

  constructor(
    readonly run: RunFolder,
    readonly locator: Locator,
    readonly files: Recognizer,
    readonly watcher: UndoWatcher,
  ) {
    this.kernel = run.kernel;
    this.syncs = new PendingSyncs(run.kernel);
  }

  /** The file that has a name now, if its directory can still be reached. */
  look(at: At): Stat | undefined {
    const { kernel, locator, files } = this;
    const stat = tolerating(["ENOENT", "ENOTDIR", "ELOOP"], () =>
      lookUp(kernel, ...locator.open(at)),
    );
    if (stat && !files.unstableDevices.has(stat.dev)) {
      const fd = kernel.openat(locator.open(at)[0], ".", O_PATH | O_DIRECTORY, 0);
      const filesystem = withDescriptor(kernel, fd, () => kernel.fstatfs(fd));
      files.unstableDevices.set(stat.dev, hasUnstableInodes(filesystem));
    }
    return stat;
  }

  /** Opens a name that is about to be created or removed. */
  changeName(at: At): Named {
    const [fd, name] = this.locator.open(at);
    this.syncs.noteNames(at[0], () => [fd, "."]);
    return [fd, name];
  }

  /** Opens a name whose file is about to have its content or metadata changed. */
  changeFile(at: At): Named {
    const [fd, name] = this.locator.open(at);
    if (!this.syncs.noteFiles(at[0], () => [fd, "."])) this.unsyncedFile = at;
    return [fd, name];
  }

  /** Call it after each reversal. */
  syncChangedFile(): void {
    const at = this.unsyncedFile;
    this.unsyncedFile = undefined;
    if (at) syncByName(this.kernel, this.locator.open(at));
  }

  /** Some filesystems cannot set one time without the other, so both are always given. */
  setTimes([fd, name]: Named, mtime: string, atime?: string): void {
    const { kernel } = this;
    const lstat = (): Stat => kernel.fstatat(fd, name, AT_SYMLINK_NOFOLLOW);
    const access = atime === undefined ? lstat().atimeNs : BigInt(atime);
    ifSupported("setTimes", () =>
      kernel.utimensat(fd, name, access, BigInt(mtime), AT_SYMLINK_NOFOLLOW),
    );
    this.files.noteTimeSet(lstat(), BigInt(mtime));
  }

  report(change: Change["change"], at: At, to?: At): void {
    if (!this.watcher.onChange) return;
    const path = this.locator.pathOf(at);
    if (!isStagedByAnyone(path) && !path.includes(JOURNAL_NAME))
      this.watcher.onChange({ change, path, to: to && this.locator.pathOf(to) });
  }

  /** Reports a path as left, once, unless `oldName` has more to say. */
  leave(at: At, reason: string, oldName?: string): void {
    const path = this.locator.pathOf(at);
    if (this.left.has(path) && oldName === undefined) return;
    this.left.add(path);
    this.watcher.onLeft(path, oldName === undefined ? reason : `${reason}; ${oldName}`);
  }

  /** Calls `put` to place an old version beside `at`, and returns the free name that it got. */
  putBeside(at: At, put: (to: Named) => void): string | undefined {
    return tolerating(CONFLICTS, () => {
      const [fd, own] = this.changeName(at);
      for (let number = 1; ; number++) {
        const name = `${own}.osfile-old${number > 1 ? `-${number}` : ""}`;
        if (succeeds(["EEXIST"], () => put([fd, name]))) return name;
      }
    });
  }
}
