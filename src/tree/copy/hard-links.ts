import { AT_FDCWD } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import { identityOf, type Kernel, type Stat } from "../../kernel/kernel.js";
import { runToEnd } from "../../base/work.js";
import { Directory } from "../../os/directory.js";
import { type EntryCopy, place } from "./entry.js";

interface FirstCopy {
  directory: Directory;
  name: string;
  /** How many of the source's names have not been met yet. */
  unmet: number;
}

/** Remembers where each file with several names was copied to, so that the others become links. */
export class HardLinks {
  private readonly copies = new Map<string, FirstCopy>();

  /** What the copies' paths start from. Several operands can share it, and so share links. */
  readonly base: Directory;

  constructor(kernel: Kernel) {
    this.base = Directory.base(kernel, AT_FDCWD);
  }

  /** Whether a file that was copied has names that have not been met yet. */
  get hasUnmetNames(): boolean {
    return this.copies.size > 0;
  }

  /** Notes a whole copy of the file that `source` describes. */
  remember(source: Stat, directory: Directory, name: string): void {
    this.copies.set(identityOf(source), { directory, name, unmet: source.nlink - 1 });
  }

  /** Makes the copy, in `directory`, as a link to an earlier one. It says whether there was one. */
  link(source: Stat, copy: EntryCopy, directory: Directory): boolean {
    const first = this.copies.get(identityOf(source));
    if (!first) return false;
    // With symlinks followed, one name can be met many times.
    if (--first.unmet === 0 && !copy.settings.follow) this.copies.delete(identityOf(source));
    const { kernel } = directory;
    const fd = directory.fd;
    directory.pins++;
    try {
      // A filesystem without hard links, or another one mounted inside the tree, gets a copy.
      const linked = ifPossible(() =>
        runToEnd(
          place(copy, function* (name) {
            yield kernel.linkat(first.directory.fd, first.name, fd, name);
            return true;
          }),
        ),
      );
      return linked === true;
    } finally {
      directory.pins--;
    }
  }
}
