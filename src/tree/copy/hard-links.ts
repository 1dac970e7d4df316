import { AT_FDCWD } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import { identityOf, type Kernel, type Stat } from "../../kernel/kernel.js";
import { runToEnd } from "../../base/work.js";
import { Directory } from "../../os/directory.js";
import { type EntryCopy, createEntry } from "./entry.js";
import { syncFile } from "./staged-queue.js";

interface FirstCopy {
  /** Where it is. A staged copy's `name` changes to `newName` when it is renamed into place. */
  entry: { directory: Directory; name: string; newName?: string };
  /** How many of the source's hard links have not been visited yet. */
  unvisitedLinks: number;
}

/**
 * Preserves hard links: records each linked file's first copy, so that its other names can be
 * linked to that copy.
 */
export class HardLinks {
  private readonly copies = new Map<string, FirstCopy>();

  /**
   * The directory that destination paths are relative to. Operands share it, so links between them
   * are preserved too.
   */
  readonly base: Directory;

  constructor(kernel: Kernel) {
    this.base = Directory.base(kernel, AT_FDCWD);
  }

  /** Whether any copied file has hard links that have not been visited yet. */
  get hasUnvisitedLinks(): boolean {
    return this.copies.size > 0;
  }

  /** Records a completed copy of the file that `source` describes. */
  remember(source: Stat, entry: FirstCopy["entry"]): void {
    this.copies.set(identityOf(source), { entry, unvisitedLinks: source.nlink - 1 });
  }

  /**
   * Creates the entry in `directory` as a hard link to an earlier copy. Returns false if there is
   * none, or if linking fails.
   */
  link(source: Stat, copy: EntryCopy, directory: Directory): boolean {
    const first = this.copies.get(identityOf(source));
    if (!first) return false;
    // When symlinks are followed, one name can be visited many times, so the record is kept.
    first.unvisitedLinks--;
    if (first.unvisitedLinks === 0 && !copy.settings.follow) this.copies.delete(identityOf(source));
    return linkTo(first.entry, copy, directory);
  }
}

/** Creates the entry in `directory` as a hard link to `file`. Returns false if that fails. */
export function linkTo(file: FirstCopy["entry"], copy: EntryCopy, directory: Directory): boolean {
  const { kernel } = directory;
  const { name: target, newName = target } = file;
  if (newName !== target) kernel.announceLinksTo?.(target, newName);
  const fd = directory.fd;
  directory.pins++;
  try {
    // A filesystem without hard links, or another one mounted inside the tree, gets a copy.
    const linked = ifPossible(() =>
      runToEnd(
        createEntry(copy, function* (name, mustSync) {
          yield kernel.linkat(file.directory.fd, file.name, fd, name);
          if (mustSync) syncFile(directory, name);
          return true;
        }),
      ),
    );
    return linked === true;
  } finally {
    directory.pins--;
  }
}
