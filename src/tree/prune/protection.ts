import { evalSymlinks } from "../../filepath/eval-symlinks.js";
import { S_IFDIR, S_IFSOCK } from "../../kernel/constants.js";
import { tolerating } from "../../kernel/errno.js";
import { identityOf, isSameFile, type Stat, typeOf } from "../../kernel/kernel.js";
import { parentOf } from "../../base/paths.js";
import { onPath, refusal } from "../../os/errors.js";
import { isWithin } from "../destinations.js";
import { BoundSockets, readLockedFiles } from "./in-use.js";
import type { Job } from "../job.js";
import { isLocked, type LockedFiles } from "./locked-files.js";

/** What a prune never removes: what `--spare` names, and what is in use. */
export class Protection {
  readonly locked: LockedFiles = readLockedFiles();
  private sockets: BoundSockets | undefined;
  private readonly sparedDirectories: Stat[] = [];
  /** A file's other names are not spared, so each key also has the directory that holds it. */
  private readonly sparedFiles = new Set<string>();

  constructor(
    private readonly job: Job,
    spare: readonly string[],
  ) {
    for (const path of spare) {
      if (path === "") throw refusal("prune", path, "the path to spare is empty");
      const target = tolerating(["ENOENT"], () =>
        onPath("stat", path, () => evalSymlinks(job.os, path, (link) => this.spare(link))),
      );
      if (target === undefined) job.notice?.(`nothing to spare: ${path} leads to no file`);
      else this.spare(target);
    }
  }

  /** Whether `path` is a spared directory, or lies in one. */
  sparesAllOf(path: string): boolean {
    return this.sparedDirectories.some((spared) => isWithin(this.job.os, path, spared));
  }

  keepsDirectory(stat: Stat): boolean {
    return (
      isLocked(this.locked, stat) ||
      this.sparedDirectories.some((spared) => isSameFile(spared, stat))
    );
  }

  isSpared(parent: Stat, stat: Stat): boolean {
    return this.sparedFiles.size > 0 && this.sparedFiles.has(fileKey(parent, stat));
  }

  isInUse(name: string, stat: Stat): boolean {
    if (typeOf(stat) === S_IFSOCK) return (this.sockets ??= new BoundSockets()).has(name, stat);
    return isLocked(this.locked, stat);
  }

  private spare(path: string): void {
    const { os } = this.job;
    const stat = os.lstat(path).sys;
    if (typeOf(stat) === S_IFDIR) this.sparedDirectories.push(stat);
    else this.sparedFiles.add(fileKey(os.stat(parentOf(path)).sys, stat));
  }
}

function fileKey(parent: Stat, file: Stat): string {
  return `${identityOf(parent)} ${identityOf(file)}`;
}
