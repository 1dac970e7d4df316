// On a disk that ignores case or Unicode form, steps may spell one entry in several ways. The
// journal must know it by one name, and an undo must give it back the name that it had.
import {
  closestSpelling,
  inOtherCase,
  inOtherForm,
  isAscii,
  mayBeShortName,
  SimilarNames,
} from "../../base/name-folding.js";
import { lastElement, parentOf, siblingOf } from "../../base/paths.js";
import {
  entryAt,
  type EntryPath,
  isFoundRespelled,
  namesIn,
  storedName,
} from "../../kernel/equal-names.js";
import type { Kernel } from "../../kernel/kernel.js";

/** The names by which the journal knows the entries of one directory. */
export class Spellings {
  private heedsCase = false;
  /** Kept only once the directory has been seen to take two spellings for equal. */
  private names: SimilarNames | undefined;
  private readonly gone = new SimilarNames();

  /** Whether the directory has been seen to take two spellings for equal. */
  get folds(): boolean {
    return this.names !== undefined;
  }

  /**
   * The name for the entry that a path leads to, or is about to create. `inUse` are the names that
   * the journal has for subdirectories already.
   */
  of(kernel: Kernel, at: EntryPath, inUse: Map<string, unknown> | undefined): string {
    const [dir, path] = at;
    let name = lastElement(path);
    if (mayBeShortName(name) && entryAt(kernel, at)) name = storedName(kernel, at) ?? name;
    if (!this.names && (inUse?.has(name) || !this.isFolded(kernel, at, name))) return name;
    const exists = (other: string): boolean =>
      entryAt(kernel, [dir, siblingOf(path, other)]) !== undefined;
    if (!this.names) {
      this.names = new SimilarNames();
      for (const listed of namesIn(kernel, [dir, parentOf(path)]) ?? []) this.names.add(listed);
      for (const used of inUse?.keys() ?? []) if (exists(used)) this.prefer(used);
    }
    const similar = this.names.like(name);
    if (similar.includes(name)) return name;
    for (const other of similar) if (!exists(other)) this.names.delete(other);
    const known = closestSpelling(name, this.names.like(name));
    if (known !== undefined && exists(name)) return known;
    this.names.add(name);
    return name;
  }

  add(name: string): void {
    this.names?.add(name);
  }

  /** Records that an entry has gone, so that the next one of its name has its own spelling. */
  forget(name: string): void {
    if (!this.names) return;
    this.names.delete(name);
    this.gone.add(name);
  }

  /** Whether an entry has gone that had this name, or one like it. */
  hasLost(name: string): boolean {
    return this.gone.like(name).length > 0;
  }

  private prefer(name: string): void {
    this.names!.delete(closestSpelling(name, this.names!.like(name)) ?? name);
    this.names!.add(name);
  }

  private isFolded(kernel: Kernel, at: EntryPath, name: string): boolean {
    const ignoresCase = this.heedsCase ? false : isFoundRespelled(kernel, at, inOtherCase);
    // Some disks ignore the case of ASCII letters only.
    this.heedsCase ||= ignoresCase === false && isAscii(name);
    return (ignoresCase || (!isAscii(name) && isFoundRespelled(kernel, at, inOtherForm))) === true;
  }
}
