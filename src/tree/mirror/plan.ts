import { sortByName } from "../../base/utf8.js";
import { S_IFDIR } from "../../kernel/constants.js";
import type { Dirent, Stat } from "../../kernel/kernel.js";
import type { Directory } from "../../os/directory.js";
import { refusal } from "../../os/errors.js";
import type { CopyGuide } from "../copy/guide.js";

/** What must change in one directory of the mirror. */
export class DirectoryPlan {
  /** The source's entries that the mirror lacks, or has with other content. */
  readonly copies: Dirent[] = [];
  /** The names among `copies` that are unchanged in `linkFrom`. */
  readonly links = new Set<string>();
  /** The entries whose content is right, with the `stat` that their metadata is to come from. */
  readonly repairs: [name: string, source: Stat, hasTime: boolean][] = [];
  /** The mirror's entries that the source lacks, or that are in the way of `blocked`. */
  extras: Dirent[] = [];
  /** The source's directories where the mirror has a file, and its files where it has a directory. */
  readonly blocked: Dirent[] = [];
  /** The directory itself is missing, or has the wrong metadata. */
  isOutdated = false;
  /** Something below it must change. */
  hasChangesBelow = false;

  constructor(
    readonly parent: DirectoryPlan | undefined,
    readonly name: string,
    readonly to: Directory,
    /** Its counterpart under `--link-dest`, if there is one. */
    readonly linkFrom: Directory | undefined,
    readonly exists: boolean,
  ) {}

  get isEmpty(): boolean {
    const { copies, repairs, extras } = this;
    return (
      !this.isOutdated &&
      !this.hasChangesBelow &&
      copies.length + repairs.length + extras.length === 0
    );
  }
}

/**
 * The guide for a copy that visits the directories for which `entriesOf` returns a list, and takes
 * those entries. `plans` has each directory after those in it.
 */
export function guideThrough(
  plans: readonly DirectoryPlan[],
  entriesOf: (plan: DirectoryPlan) => Dirent[] | undefined,
): CopyGuide | undefined {
  const guidesBelow = new Map<DirectoryPlan, Map<string, CopyGuide>>();
  for (const plan of plans) {
    const [own, below] = [entriesOf(plan), guidesBelow.get(plan)];
    if (!own && !below) continue;
    const directories = [...(below?.keys() ?? [])].map((name) => ({ name, type: S_IFDIR }));
    const guide: CopyGuide = {
      entries: sortByName([...(own ?? []), ...directories]),
      below: below ?? new Map(),
      links: plan.linkFrom && { names: plan.links, from: plan.linkFrom },
    };
    if (!plan.parent) return guide;
    guidesBelow.set(plan.parent, (guidesBelow.get(plan.parent) ?? new Map()).set(plan.name, guide));
  }
  return undefined;
}

/** The error for a directory of the mirror that is the top of the source, as through a bind mount. */
export function sourceInside(path: string): Error {
  return refusal("mirror", path, "it is the source itself, under another name");
}
