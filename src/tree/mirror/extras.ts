// Counts and removes the entries of a mirror that its source does not have.
import { sortByName } from "../../base/utf8.js";
import type { Work } from "../../base/work.js";
import { S_IFDIR } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import { lookUp } from "../../kernel/look-up.js";
import { type Dirent, isSameFile, type Stat } from "../../kernel/kernel.js";
import { Directory } from "../../os/directory.js";
import { each } from "../../os/each.js";
import { onPath } from "../../os/errors.js";
import { unlinkEntry } from "../../os/removal.js";
import { traverse, type VisitedDirectory } from "../../os/traverse.js";
import { isJournalOrHeldLock, isLostAndFound } from "../boundaries.js";
import type { Job } from "../job.js";
import { rehearsed } from "../rehearsal.js";
import { TreeRemoval } from "../remove.js";
import { Selection } from "../selection.js";
import { type DirectoryPlan, sourceInside } from "./plan.js";

/** Whether an entry of the mirror is excluded. */
export type Spares = (parent: Directory, name: string, type: number) => boolean;

const OWNER_ALL = 0o700;

/** The extras of a mirror, and what their removal takes. */
export class Extras {
  /** How many entries will be removed. */
  count = 0;
  /** The user's own directories that must be made writable first, with their modes. */
  private readonly readOnly: [Directory, mode: number][] = [];

  constructor(
    private readonly plans: readonly DirectoryPlan[],
    private readonly spares: Spares,
    /** The top of the source. A bind mount can put it among the extras. */
    private readonly source: Stat,
  ) {}

  /** Counts the entries, and drops the extras of which nothing may be removed. */
  *survey(job: Job): Work {
    for (const plan of this.plans) {
      const { to } = plan;
      const found = sortByName(plan.extras.splice(0));
      if (found.length === 0) continue;
      const stat = onPath("stat", to.path, () => to.kernel.fstat(to.fd));
      yield* each(found, job, (extra) => this.surveyOne(job, plan, extra, stat.mountId));
    }
  }

  *remove(job: Job): Work {
    const { readOnly, spares } = this;
    const { kernel } = job.os;
    const setMode = (directory: Directory, mode: number): void =>
      void ifPossible(() => (kernel.unannounced ?? kernel).fchmod(directory.fd, mode));
    const plans = this.plans.filter(({ extras }) => extras.length > 0);
    // The survey cannot know these modes: since then, the copy has set those of the source.
    for (const { to } of plans) {
      const stat = ifPossible(() => to.kernel.fstat(to.fd));
      if (stat) this.noteMode(to, stat);
      yield;
    }
    try {
      for (const [directory, mode] of readOnly) yield setMode(directory, mode | OWNER_ALL);
      yield* rehearsed(job, (actor) =>
        each(plans, actor, (plan) => removeFrom(actor, plan, spares)),
      );
    } finally {
      // Opened anew, only those are found that are still there.
      readOnly[0]?.[0].closeAll();
      for (const [directory, mode] of readOnly) setMode(directory, mode);
    }
  }

  private noteMode(directory: Directory, { mode, uid }: Stat): void {
    if ((mode & OWNER_ALL) !== OWNER_ALL && uid !== 0 && uid === process.geteuid?.())
      this.readOnly.push([directory, mode & 0o7777]);
  }

  private *surveyOne(job: Job, plan: DirectoryPlan, extra: Dirent, mountId: number): Work {
    const { spares, count: before } = this;
    const occupied = new Set<Directory>();
    const visitFile = (parent: Directory, name: string, type: number): void => {
      if (spares(parent, name, type)) occupied.add(parent);
      else this.count++;
    };
    const mayEnter = (folder: VisitedDirectory<void>): boolean => {
      const { kernel, parent, name, path } = folder;
      if (spares(parent, name, S_IFDIR) || isJournalOrHeldLock(folder) || isLostAndFound(folder))
        return false;
      const stat = onPath("lstat", path, () => lookUp(kernel, parent.fd, name));
      if (!stat) return false;
      if (stat.mountId !== mountId) job.notice?.(`${path} is a mount point, and is left alone`);
      else if (isSameFile(stat, this.source)) job.fail(sourceInside(path));
      else {
        this.noteMode(folder, stat);
        return true;
      }
      return false;
    };
    if (!mayBeDirectory(extra)) visitFile(plan.to, extra.name, extra.type);
    else
      yield* traverse<void>(plan.to, extra, {
        visitFile,
        enter(folder) {
          if (mayEnter(folder)) return true;
          occupied.add(folder.parent);
          return false;
        },
        leave: (folder) => {
          if (occupied.has(folder)) occupied.add(folder.parent);
          else this.count++;
        },
        failed: job.fail,
      });
    if (this.count > before) plan.extras.push(extra);
  }
}

const mayBeDirectory = ({ type }: Dirent): boolean => type === 0 || type === S_IFDIR;

class ExtraRemoval extends TreeRemoval {
  constructor(
    job: Job,
    private readonly spares: Spares,
  ) {
    super(job, new Selection({}));
  }

  protected override sparesExcluded(parent: Directory, name: string, type: number): boolean {
    const isSpared = this.spares(parent, name, type);
    if (isSpared) this.markOccupied(parent);
    return isSpared;
  }
}

function removeFrom(job: Job, { to, extras }: DirectoryPlan, spares: Spares): Work {
  // The same descriptor, through the job's kernel.
  const base = Directory.base(job.os.kernel, to.fd, to.path);
  return each(extras, job, (extra) => {
    if (mayBeDirectory(extra)) return traverse(base, extra, new ExtraRemoval(job, spares));
    if (unlinkEntry(base, extra.name)) job.tally.files++;
    return undefined;
  });
}
