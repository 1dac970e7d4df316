// Keeps two sources from getting one name, on a disk that takes their names for equal.
import { foldName, mayBeShortName, SimilarNames } from "../base/name-folding.js";
import { lastElement, siblingOf } from "../base/paths.js";
import type { Work } from "../base/work.js";
import { isSameEntry, storedName } from "../kernel/equal-names.js";
import type { Directory } from "../os/directory.js";
import { onPath, refusal } from "../os/errors.js";

/** The names that one command has given to its sources in one destination directory. */
export class ClaimedNames {
  private readonly names = new SimilarNames();

  constructor(
    private readonly op: "copy" | "move",
    /** The directory that the paths of `claim` are relative to. */
    private readonly directory: Directory,
    /** Puts every earlier source under its final name, so that the disk can be asked about it. */
    private readonly settle: () => Work,
  ) {}

  /**
   * Claims the last element of `path`. If that may be an earlier source's name, it returns work
   * that asks the disk, and throws EEXIST if it is.
   */
  claim(source: string, path: string): Work | undefined {
    const name = lastElement(path);
    const similar = this.names.add(name);
    return similar.length > 0 || mayBeShortName(name)
      ? this.check(source, path, similar)
      : undefined;
  }

  private *check(source: string, path: string, similar: readonly string[]): Work {
    yield* this.settle();
    const { prefix } = this.directory;
    const other = onPath("lstat", prefix + path, () => this.findEqual(path, similar));
    if (other === undefined) return;
    this.names.delete(lastElement(path));
    const reason = `the destination takes its name for that of ${prefix + siblingOf(path, other)}`;
    throw refusal(this.op, source, reason, "EEXIST");
  }

  private findEqual(path: string, similar: readonly string[]): string | undefined {
    const { kernel, fd } = this.directory;
    const name = lastElement(path);
    const stored = mayBeShortName(name) ? storedName(kernel, [fd, path]) : undefined;
    if (stored !== undefined && foldName(stored) !== foldName(name)) return stored;
    return similar.find((other) => isSameEntry(kernel, [fd, siblingOf(path, other)], [fd, path]));
  }
}
