// Counts and removes the entries of a mirror that its source does not have.
import { sortByName } from "../../base/utf8.js";
import type { Work } from "../../base/work.js";
import { AT_SYMLINK_NOFOLLOW, S_IFDIR } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import type { Dirent } from "../../kernel/kernel.js";
import { Directory } from "../../os/directory.js";
import { each } from "../../os/each.js";
import { onPath } from "../../os/errors.js";
import { type RemovalState, unlinkEntry } from "../../os/removal.js";
import { traverse, type VisitedDirectory } from "../../os/traverse.js";
import { isJournalOrHeldLock, isLostAndFound } from "../boundaries.js";
import type { Job } from "../job.js";
import { rehearsed } from "../rehearsal.js";
import { TreeRemoval } from "../remove.js";
import { Selection } from "../selection.js";
import type { DirectoryPlan } from "./plan.js";

/** Whether an entry of the mirror is excluded. */
export type Spares = (parent: Directory, name: string, type: number) => boolean;

const OWNER_ALL = 0o700;

/** How many entries a removal of `extra` would remove. */
function* countRemovable(job: Job, to: Directory, extra: Dirent, spares: Spares): Work<number> {
  if (extra.type !== 0 && extra.type !== S_IFDIR) return spares(to, extra.name, extra.type) ? 0 : 1;
  const { mountId } = onPath("stat", to.path, () => to.kernel.fstat(to.fd));
  const occupied = new Set<Directory>();
  let count = 0;
  function isMountPoint({ kernel, parent, name, path }: VisitedDirectory<void>): boolean {
    const stat = ifPossible(() => kernel.fstatat(parent.fd, name, AT_SYMLINK_NOFOLLOW));
    if (!stat || stat.mountId === mountId) return false;
    job.notice?.(`${path} is a mount point, and is left alone`);
    return true;
  }
  yield* traverse<void>(to, extra, {
    visitFile(parent, name, type) {
      if (spares(parent, name, type)) occupied.add(parent);
      else count++;
    },
    enter(folder) {
      const { parent, name } = folder;
      const stays =
        spares(parent, name, S_IFDIR) ||
        isJournalOrHeldLock(folder) ||
        isLostAndFound(folder) ||
        isMountPoint(folder);
      if (stays) occupied.add(parent);
      return !stays;
    },
    leave(folder) {
      if (occupied.has(folder)) occupied.add(folder.parent);
      else count++;
    },
    failed: job.fail,
  });
  return count;
}

/** Drops the extras of which nothing may be removed. Returns how many entries the rest have. */
export function* surveyExtras(
  job: Job,
  plans: readonly DirectoryPlan[],
  spares: Spares,
): Work<number> {
  let total = 0;
  for (const plan of plans) {
    const found = sortByName(plan.extras);
    plan.extras = [];
    yield* each(found, job, function* (extra) {
      const count = yield* countRemovable(job, plan.to, extra, spares);
      if (count > 0) plan.extras.push(extra);
      total += count;
    });
  }
  return total;
}

/** A mirror has the read-only directories of its source. Returns the old mode, if it was changed. */
function makeWritable({ kernel, fd }: Directory): number | undefined {
  const { mode, uid } = kernel.fstat(fd);
  if ((mode & OWNER_ALL) === OWNER_ALL || uid === 0 || uid !== process.geteuid?.())
    return undefined;
  (kernel.unannounced ?? kernel).fchmod(fd, (mode & 0o7777) | OWNER_ALL);
  return mode & 0o7777;
}

class ExtraRemoval extends TreeRemoval {
  constructor(
    job: Job,
    private readonly spares: Spares,
  ) {
    super(job, new Selection({}));
  }

  override prepare(folder: VisitedDirectory<RemovalState>): boolean {
    if (!super.prepare(folder)) return false;
    ifPossible(() => makeWritable(folder));
    return true;
  }

  protected override sparesExcluded(parent: Directory, name: string, type: number): boolean {
    const isSpared = this.spares(parent, name, type);
    if (isSpared) this.markOccupied(parent);
    return isSpared;
  }
}

function* removeFrom(job: Job, { to, extras }: DirectoryPlan, spares: Spares): Work {
  const { kernel } = job.os;
  const oldMode = ifPossible(() => makeWritable(to));
  // The same descriptor, through the job's kernel.
  const base = Directory.base(kernel, to.fd, to.path);
  try {
    yield* each(extras, job, (extra) => {
      if (extra.type === 0 || extra.type === S_IFDIR)
        return traverse(base, extra, new ExtraRemoval(job, spares));
      if (unlinkEntry(base, extra.name)) job.tally.files++;
      return undefined;
    });
  } finally {
    if (oldMode !== undefined)
      ifPossible(() => (kernel.unannounced ?? kernel).fchmod(to.fd, oldMode));
  }
}

export function removeExtras(job: Job, plans: readonly DirectoryPlan[], spares: Spares): Work {
  const withExtras = plans.filter(({ extras }) => extras.length > 0);
  return rehearsed(job, (actor) =>
    each(withExtras, actor, (plan) => removeFrom(actor, plan, spares)),
  );
}
