import { evalSymlinks } from "../../filepath/eval-symlinks.js";
import { S_IFDIR, S_IFSOCK } from "../../kernel/constants.js";
import { tolerating } from "../../kernel/errno.js";
import { isSameFile, type Stat, typeOf } from "../../kernel/kernel.js";
import { parentOf } from "../../base/paths.js";
import { onPath, refusal, withHint } from "../../os/errors.js";
import { hasGlobCharacters } from "../../values/glob.js";
import { isWithin } from "../destinations.js";
import { BoundSockets, readLockedFiles } from "./in-use.js";
import type { Job } from "../job.js";
import { isLocked, type LockedFiles } from "./locked-files.js";
import { otherSpellings } from "./spared-paths.js";

/** What a prune never removes: what `--spare` names, and what is in use. */
export class Protection {
  readonly locked: LockedFiles = readLockedFiles();
  private sockets: BoundSockets | undefined;
  private readonly sparedDirectories: Stat[] = [];
  /**
   * Each spared file with its parent directory, because the file's other hard links are not spared.
   */
  private readonly sparedFiles: { parent: Stat; file: Stat }[] = [];

  constructor(
    private readonly job: Job,
    spare: readonly string[],
    /** The directory that is pruned. */
    top = ".",
  ) {
    for (const path of spare) {
      if (path === "") throw refusal("prune", path, "the path to spare is empty");
      const others = onPath("stat", path, () => otherSpellings(job.os.kernel, path, top));
      const isFound = [path, ...others].map((spelling) => this.follow(spelling)).includes(true);
      if (!isFound && hasGlobCharacters(path))
        throw withHint(
          refusal("prune", path, "--spare takes a path, and no file has this name", "ENOENT"),
          "--exclude takes a glob",
        );
      if (!isFound) job.notice?.(`nothing to spare: ${path} leads to no file`);
    }
  }

  /** Whether `path` is a spared directory, or lies in one. */
  sparesAllOf(path: string): boolean {
    return this.sparedDirectories.some((spared) => isWithin(this.job.os, path, spared));
  }

  keepsDirectory(stat: Stat): boolean {
    return (
      isLocked(this.locked, stat) ||
      this.sparedDirectories.some((spared) => isSameFile(spared, stat) || isSameState(spared, stat))
    );
  }

  isSpared(parent: Stat, stat: Stat): boolean {
    return this.sparedFiles.some(
      (spared) =>
        spared.parent.ino === parent.ino &&
        (isSameFile(spared.file, stat) || isSameState(spared.file, stat)),
    );
  }

  isInUse(parent: Stat, name: string, stat: Stat): boolean {
    if (typeOf(stat) === S_IFSOCK)
      return (this.sockets ??= new BoundSockets()).mayHave(parent, name, stat);
    return isLocked(this.locked, stat);
  }

  /** Spares a file and the symlinks that lead to it. Returns whether there is such a file. */
  private follow(path: string): boolean {
    const target = tolerating(["ENOENT"], () =>
      onPath("stat", path, () => evalSymlinks(this.job.os, path, (link) => this.spare(link))),
    );
    if (target !== undefined) this.spare(target);
    return target !== undefined;
  }

  private spare(path: string): void {
    const { os } = this.job;
    const stat = os.lstat(path).sys;
    if (typeOf(stat) === S_IFDIR) this.sparedDirectories.push(stat);
    else this.sparedFiles.push({ parent: os.stat(parentOf(path)).sys, file: stat });
  }
}

/** Recognizes a file through a second mount, such as FUSE's, where its device number differs. */
function isSameState(a: Stat, b: Stat): boolean {
  return a.ino === b.ino && a.ctimeNs === b.ctimeNs;
}
