import { identityOf, type Stat } from "../../kernel/kernel.js";
import { lastElement, parentOf } from "../../base/paths.js";
import { Os } from "../../os/os.js";

/** Identifies a name in a directory, by whatever path that directory is reached. */
function entryKey(os: Os, path: string): string {
  return `${identityOf(os.stat(parentOf(path)).sys)} ${lastElement(path)}`;
}

/** The logs that one command or task has rotated, so that none is rotated again by another name. */
export class RotatedLogs {
  /** The name that each was rotated as, by its directory entry and by its file. */
  private readonly names = new Map<string, string>();
  /** The name of the log that each series of generations belongs to. */
  private readonly owners = new Map<string, { name: string; entry: string }>();

  /** The other name under which the log was rotated, if it was. */
  findAlias(os: Os, { name, path, stat }: Log): string | undefined {
    const alias = this.names.get(entryKey(os, path)) ?? this.names.get(identityOf(stat));
    return alias === name ? undefined : alias;
  }

  /** Another log whose generations have the same names, as can happen with `into`. */
  findRival(os: Os, { path, stem }: Log): string | undefined {
    const owner = this.owners.get(entryKey(os, stem));
    return owner?.entry === entryKey(os, path) ? undefined : owner?.name;
  }

  add(os: Os, { name, path, stem, stat }: Log, isTruncated: boolean): void {
    const entry = entryKey(os, path);
    this.names.set(entry, name);
    this.owners.set(entryKey(os, stem), { name, entry });
    // Otherwise the file may soon be removed, and its inode number be given to a new one.
    if (isTruncated || stat.nlink > 1) this.names.set(identityOf(stat), name);
  }
}

export interface Log {
  /** As the user gave it. */
  name: string;
  /** The same, but with a symlink followed. */
  path: string;
  /** What the paths of its generations start with. */
  stem: string;
  stat: Stat;
}
