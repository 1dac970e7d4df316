import { ifPossible } from "../../kernel/errno.js";
import { identityOf, type Stat } from "../../kernel/kernel.js";
import { lastElement, parentOf } from "../../base/paths.js";
import { Os } from "../../os/os.js";

export interface Log {
  /** As the user gave it. */
  name: string;
  /** The same, but with a symlink followed. */
  path: string;
  /** What the paths of its generations start with. */
  stem: string;
  stat: Stat;
}

/** Identifies a name in a directory, by whatever path that directory is reached. */
function entryKey(os: Os, path: string): string {
  return `${identityOf(os.stat(parentOf(path)).sys)} ${lastElement(path)}`;
}

/** Stays the same when a file is seen through a second mount, such as FUSE's. */
const stateKey = ({ ino, mtimeNs }: Stat): string => `${ino} ${mtimeNs}`;

/** The logs that one command or task has met, so that no file is rotated again by another name. */
export class RotatedLogs {
  /** The name that each was rotated as, by its directory entry and by its file. */
  private readonly names = new Map<string, string>();
  /** Each log before and after its rotation, by `stateKey`. */
  private readonly states = new Map<string, { name: string; dev: number }>();
  /** The log that each series of generations belongs to, by the `entryKey` of its stem. */
  private readonly owners = new Map<string, { name: string; entry: string }>();

  /** The other name under which the log was rotated, if it was. */
  findAlias(os: Os, { name, path, stat }: Log): string | undefined {
    const seen = this.states.get(stateKey(stat));
    // On one device the numbers may be those of a new file, unless the names differ only in case.
    const isSeen =
      seen && (seen.dev !== stat.dev || seen.name.toLowerCase() === name.toLowerCase());
    const alias =
      this.names.get(entryKey(os, path)) ??
      this.names.get(identityOf(stat)) ??
      (isSeen ? seen.name : undefined);
    return alias === name ? undefined : alias;
  }

  /** The log that `path` is a generation of, as `app.log.1` is in `rotate logs/*`. */
  findOwner(os: Os, path: string, isSuffix: (text: string) => boolean): string | undefined {
    const key = this.owners.size > 0 ? (ifPossible(() => entryKey(os, path)) ?? "") : "";
    const plain = key.replace(/\.gz$/, "");
    for (let cut = plain.length - 1; cut > 0; cut--) {
      const owner = this.owners.get(plain.slice(0, cut));
      if (owner && isSuffix(plain.slice(cut))) return owner.name;
    }
    return undefined;
  }

  /** Records that the log owns its generations' names. Returns another log that owns them already. */
  claimGenerations(os: Os, { name, path, stem }: Log): string | undefined {
    const [key, entry] = [entryKey(os, stem), entryKey(os, path)];
    const owner = this.owners.get(key) ?? { name, entry };
    this.owners.set(key, owner);
    return owner.entry === entry ? undefined : owner.name;
  }

  add(os: Os, { name, path, stat }: Log, isTruncated: boolean): void {
    this.names.set(entryKey(os, path), name);
    // Otherwise the file may soon be removed, and its inode number be given to a new one.
    if (isTruncated || stat.nlink > 1) this.names.set(identityOf(stat), name);
    for (const state of [stat, ifPossible(() => os.stat(path).sys) ?? stat])
      this.states.set(stateKey(state), { name, dev: stat.dev });
  }
}
