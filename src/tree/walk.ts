// Visits the selected entries of a tree. `walk`, `chmod`, `chown` and `move` build on it.
import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_IFDIR, S_IFLNK } from "../kernel/constants.js";
import { typeOf } from "../kernel/kernel.js";
import { joinPrefix, lastElement } from "../base/paths.js";
import type { Work } from "../base/work.js";
import { Directory } from "../os/directory.js";
import { isFailure, isNotExist, onPath } from "../os/errors.js";
import { type VisitedDirectory, traverse, type TraverseOptions } from "../os/traverse.js";
import { isJournalOrHeldLock } from "./boundaries.js";
import type { Job } from "./job.js";
import { ReadAhead } from "./threads/read-ahead.js";
import type { Selection } from "./selection.js";

/** Called for an entry that the selection picks. `type` holds the `S_IFMT` bits. */
export type EntryCallback = (parent: Directory, name: string, type: number) => void;

export interface Walker extends TraverseOptions {
  /** Whether the top is followed if it is a symlink. */
  followTop?: boolean;
  /** Lets worker threads list directories in advance. Only for a walk that changes nothing. */
  readsAhead?: boolean;
  /** Called for each entry. For a directory, it is called before the contents. */
  before?: EntryCallback;
  /** Called for each entry. For a directory, it is called after the contents. */
  after?: EntryCallback;
  /** Called for each directory, before its contents. */
  onDirectory?(directory: Directory): void;
  /** Called for each entry that is not a directory, for work that may take long. */
  onFile?(parent: Directory, name: string, type: number): Work | void;
}

/** Goes through the entries of a tree that `selection` picks. */
export function walkTree(job: Job, root: string, given: Selection, walker: Walker): Work {
  const selection = given.on(job.os.kernel).below(root);
  const { os, fail, tally } = job;
  const { kernel } = os;
  const { follow, followTop, before, after } = walker;
  const top = {
    name: root,
    type: typeOf((followTop ? os.stat(root) : os.lstat(root)).sys),
    followTop,
  };
  const ahead =
    walker.readsAhead && selection.entersAll && !follow ? new ReadAhead(job) : undefined;
  let topLength = 0;

  /** Reports a failure, unless the entry has merely vanished since it was listed. */
  function report(error: unknown): void {
    if (!isFailure(error)) throw error;
    if (!isNotExist(error)) fail(error);
  }

  const excludes = (parent: Directory, name: string, type: number): boolean =>
    !selection.entersAll &&
    parent.depth >= 0 &&
    selection.excludes(parent.prefix.slice(topLength), name, type);

  function picks(parent: Directory, name: string, type: number): boolean {
    if (selection.picksAll) return true;
    const isTop = parent.depth < 0;
    if (
      !(isTop
        ? selection.matchesTop(lastElement(name), type)
        : selection.matches(parent.prefix.slice(topLength), name, type))
    )
      return false;
    if (!selection.hasLimits) return true;
    const flags = (follow || (isTop && followTop)) && type !== S_IFLNK ? 0 : AT_SYMLINK_NOFOLLOW;
    try {
      return selection.passes(
        onPath("lstat", parent.prefix + name, () => kernel.fstatat(parent.fd, name, flags)),
      );
    } catch (error) {
      report(error);
      return false;
    }
  }

  function invoke(
    callback: EntryCallback | undefined,
    parent: Directory,
    name: string,
    type: number,
  ): void {
    try {
      callback?.(parent, name, type);
    } catch (error) {
      report(error);
    }
  }

  function* reporting(work: Work): Work {
    try {
      yield* work;
    } catch (error) {
      report(error);
    }
  }

  return traverse<boolean>(
    Directory.base(kernel, AT_FDCWD),
    top,
    {
      visitFile(parent, name, type) {
        if (excludes(parent, name, type) || !picks(parent, name, type)) return;
        tally.files++;
        invoke(before, parent, name, type);
        invoke(after, parent, name, type);
        try {
          const work = walker.onFile?.(parent, name, type);
          return work && reporting(work);
        } catch (error) {
          return report(error);
        }
      },
      enter(folder: VisitedDirectory<boolean>) {
        const { parent, name } = folder;
        if (folder.depth === 0) {
          folder.prefix = joinPrefix(root);
          topLength = folder.prefix.length;
        }
        if (excludes(parent, name, S_IFDIR) || isJournalOrHeldLock(folder)) return false;
        folder.state = picks(parent, name, S_IFDIR);
        if (!folder.state) return true;
        tally.directories++;
        invoke(before, parent, name, S_IFDIR);
        if (walker.onDirectory) invoke(() => walker.onDirectory!(folder), parent, name, S_IFDIR);
        return true;
      },
      prepare: (folder) => folder.depth < selection.maxDepth,
      leave(folder) {
        if (folder.state) invoke(after, folder.parent, folder.name, S_IFDIR);
      },
      read: (folder) => ahead?.take(folder),
      failed: (error) => fail(error),
      stop: () => ahead?.stop(),
    },
    walker,
  );
}
