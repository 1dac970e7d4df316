import { ifPossible } from "../../kernel/errno.js";
import { identityOf, type Stat } from "../../kernel/kernel.js";
import { lastElement, parentOf } from "../../base/paths.js";
import { Os } from "../../os/os.js";

export interface Log {
  /** The path as the user gave it. */
  name: string;
  /** `name` with symlinks followed. */
  path: string;
  /** The path prefix that the log's generations share. */
  stem: string;
  stat: Stat;
}

/** Identifies a name in a directory, by whatever path that directory is reached. */
function entryKey(os: Os, path: string): string {
  return `${identityOf(os.stat(parentOf(path)).sys)} ${lastElement(path)}`;
}

/** A key for a file that stays the same through a second mount, such as FUSE's. */
const stateKey = ({ ino, mtimeNs }: Stat): string => `${ino} ${mtimeNs}`;

/**
 * Tracks the logs of one command or task, so that no file is rotated twice under different names.
 */
export class RotatedLogs {
  /**
   * The name under which each log was rotated, keyed by its directory entry and by its file
   * identity.
   */
  private readonly names = new Map<string, string>();
  /** Each log before and after its rotation, by `stateKey`. */
  private readonly states = new Map<string, { name: string; dev: number }>();
  /** The log that each series of generations belongs to, by the `entryKey` of its stem. */
  private readonly owners = new Map<string, { name: string; entry: string }>();

  /** The other name under which the log was rotated, if it was. */
  findAlias(os: Os, { name, path, stat }: Log): string | undefined {
    const seen = this.states.get(stateKey(stat));
    // On the same device a match may be a new file with a reused inode number, so it counts only if
    // the names match apart from case.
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
    // Record the identity only if the file will survive. Otherwise a new file may reuse its inode
    // number.
    if (isTruncated || stat.nlink > 1) this.names.set(identityOf(stat), name);
    for (const state of [stat, ifPossible(() => os.stat(path).sys) ?? stat])
      this.states.set(stateKey(state), { name, dev: stat.dev });
  }
}
