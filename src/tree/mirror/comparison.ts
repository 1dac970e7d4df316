// The first pass of a mirror. It changes nothing, and finds out what must change.
import { sortByName } from "../../base/utf8.js";
import type { Work } from "../../base/work.js";
import { S_IFDIR, S_IFLNK, S_IFREG } from "../../kernel/constants.js";
import { entryAt, storedName } from "../../kernel/equal-names.js";
import { ifPossible } from "../../kernel/errno.js";
import { type Dirent, identityOf, isSameFile, type Stat, typeOf } from "../../kernel/kernel.js";
import { lookUp } from "../../kernel/look-up.js";
import { closing } from "../../os/closing.js";
import { Directory } from "../../os/directory.js";
import { isFailure, isNotExist, onPath, refusal } from "../../os/errors.js";
import { readEntries, type VisitedDirectory, type Visitor } from "../../os/traverse.js";
import { applyMode } from "../../values/mode.js";
import { isJournalOrHeldLock, isLostAndFound } from "../boundaries.js";
import { isCutCopy } from "../copy/cut-copy.js";
import type { Destination } from "../copy/entry.js";
import { hasTimeOf } from "../copy/metadata.js";
import type { TreeCopySettings } from "../copy/target-directory.js";
import { openListed } from "../each-file.js";
import type { Job } from "../job.js";
import { hasSameContent } from "../same-content.js";
import type { Selection } from "../selection.js";
import { WorkerDispatcher } from "../threads/dispatcher.js";
import { DirectoryPlan, sourceInside } from "./plan.js";
import { hasModeAndOwnerOf, isPlainlyMirrored, mayBeCut } from "./verdict.js";

type State = DirectoryPlan | undefined;
type Folder = VisitedDirectory<State>;

/** An up-to-date image of a source that has several hard links. Its other images must be links to it. */
export interface LinkedImage {
  source: Stat;
  image: Stat;
  directory: Directory;
  name: string;
}

const look = ({ kernel, fd, prefix }: Directory, name: string): Stat | undefined =>
  onPath("lstat", prefix + name, () => lookUp(kernel, fd, name));

export class Comparison implements Visitor<State> {
  /** The directories in or below which something must change, each after those in it. */
  readonly plans: DirectoryPlan[] = [];
  /** By the identity of the source. */
  readonly linkedImages = new Map<string, LinkedImage>();
  private readonly dispatcher: WorkerDispatcher<State>;
  private topLength = 0;
  private topStat: Stat | undefined;

  constructor(
    private readonly job: Job,
    private readonly top: DirectoryPlan,
    private readonly selection: Selection,
    private readonly settings: TreeCopySettings,
    private readonly byChecksum: boolean,
  ) {
    this.dispatcher = new WorkerDispatcher(
      job,
      { kind: "compare", settings },
      (folder, { leftOver }) =>
        leftOver.length > 0 ? this.compareAll(folder, leftOver) : undefined,
    );
  }

  enter(folder: Folder): boolean {
    if (folder.depth === 0) this.topLength = folder.prefix.length;
    return !this.excludes(folder.parent, folder.name, S_IFDIR) && !isJournalOrHeldLock(folder);
  }

  prepare(folder: Folder): boolean {
    const { kernel, name } = folder;
    const above = (folder.parent as Folder).state;
    // Only root can read it, and it belongs to the filesystem.
    if (isLostAndFound(folder)) return false;
    const source = onPath("stat", folder.path, () => kernel.fstat(folder.fd));
    const { top } = this;
    const old = above
      ? above.exists && look(above.to, name)
      : top.exists && kernel.fstat(top.to.fd);
    this.topStat ??= source;
    if (above && old && isSameFile(old, this.topStat)) throw sourceInside(above.to.prefix + name);
    if (above && old && typeOf(old) !== S_IFDIR) {
      this.block(above, { name, type: S_IFDIR }, old);
      return false;
    }
    const linkFrom = above ? this.counterpart(above.linkFrom, name) : top.linkFrom;
    if (above && !old && !linkFrom) {
      above.copies.push({ name, type: S_IFDIR });
      return false;
    }
    const plan = above
      ? new DirectoryPlan(above, name, new Directory(above.to, name), linkFrom, !!old)
      : top;
    const { dirMode } = this.settings;
    const wanted =
      dirMode === undefined
        ? source
        : { ...source, mode: applyMode(dirMode, source.mode & 0o7777, true) };
    plan.isOutdated = !old || !this.hasMetadata(old, wanted);
    folder.state = plan;
    return true;
  }

  read(folder: Folder): Dirent[] {
    const plan = folder.state!;
    const entries = readEntries(folder);
    if (!folder.kernel.direct) sortByName(entries);
    if (!plan.exists) return entries;
    const unmatched = new Map(readEntries(plan.to).map((entry) => [entry.name, entry]));
    const unlisted = entries.filter(({ name }) => !unmatched.delete(name));
    const clashing = new Set(unlisted.filter((entry) => this.clashes(folder, entry, unmatched)));
    plan.extras = [...unmatched.values()];
    return clashing.size > 0 ? entries.filter((entry) => !clashing.has(entry)) : entries;
  }

  visitFile(parent: Directory, name: string, type: number): Work | void {
    const { dispatcher } = this;
    const plan = (parent as Folder).state!;
    if (this.excludes(parent, name, type)) return;
    this.job.tally.files++;
    if (!plan.exists || this.byChecksum || type !== S_IFREG)
      return this.compareAll(parent, [[name, type]]);
    const isDispatched = dispatcher.tryDispatch(
      parent,
      name,
      type,
      plan.to as Directory & Destination,
    );
    if (!isDispatched && !isPlainlyMirrored(parent, plan.to, name, this.settings))
      return this.compareAll(parent, [[name, type]]);
    if (dispatcher.hasReplies) return dispatcher.processReplies();
  }

  leave({ state: plan }: Folder): void {
    plan?.to.close();
    plan?.linkFrom?.close();
    if (!plan || plan.isEmpty) return;
    this.plans.push(plan);
    if (plan.parent) plan.parent.hasChangesBelow = true;
  }

  failed(error: Error): void {
    this.job.fail(error);
  }

  finish(): Work {
    return this.dispatcher.finish();
  }

  stop(): void {
    this.dispatcher.stop();
  }

  private excludes(parent: Directory, name: string, type: number): boolean {
    const { selection } = this;
    return (
      !selection.entersAll &&
      parent.depth >= 0 &&
      selection.excludes(parent.prefix.slice(this.topLength), name, type)
    );
  }

  private counterpart(above: Directory | undefined, name: string): Directory | undefined {
    const stat = above && ifPossible(() => look(above, name));
    return stat && typeOf(stat) === S_IFDIR ? new Directory(above, name) : undefined;
  }

  /**
   * On a disk that ignores case, a name that is not listed may still lead to an entry. That entry is
   * then no extra. Returns true if it is the image of another source.
   */
  private clashes(folder: Folder, { name, type }: Dirent, unmatched: Map<string, Dirent>): boolean {
    const { kernel, fd, prefix } = folder.state!.to;
    if (!ifPossible(() => entryAt(kernel, [fd, name]))) return false;
    const stored = storedName(kernel, [fd, name]) ?? name;
    if (unmatched.delete(stored) || stored === name || this.excludes(folder, name, type))
      return false;
    const reason = `the destination takes its name for that of ${prefix + stored}`;
    this.job.fail(refusal("mirror", folder.prefix + name, reason, "EEXIST"));
    return true;
  }

  private block(plan: DirectoryPlan, entry: Dirent, old: Stat): void {
    plan.extras.push({ name: entry.name, type: typeOf(old) });
    plan.blocked.push(entry);
  }

  private *compareAll(folder: Directory, entries: [name: string, type: number][]): Work {
    for (const [name, type] of entries) {
      try {
        yield* this.compare(folder as Folder, { name, type });
      } catch (error) {
        if (!isFailure(error)) throw error;
        if (!isNotExist(error)) this.job.fail(error);
      }
    }
  }

  private *compare(folder: Folder, entry: Dirent): Work {
    const plan = folder.state!;
    const { name } = entry;
    const source = look(folder, name);
    if (!source) return;
    const old = plan.exists ? look(plan.to, name) : undefined;
    if (old && typeOf(old) === S_IFDIR) return this.block(plan, entry, old);
    if (old && (yield* this.hasContent([plan.to, old], [folder, source], name))) {
      const isRight = this.hasMetadata(old, source);
      // A change to a file with other links would also change an older snapshot.
      if ((isRight || old.nlink === 1) && this.mayStandFor(source, old, plan.to, name)) {
        if (!isRight) plan.repairs.push([name, source, hasTimeOf(old, source)]);
        return;
      }
    }
    plan.copies.push(entry);
    const { linkFrom } = plan;
    const earlier =
      linkFrom && typeOf(source) === S_IFREG && ifPossible(() => look(linkFrom, name));
    if (
      earlier &&
      this.hasMetadata(earlier, source) &&
      (yield* this.hasContent([linkFrom, earlier], [folder, source], name)) &&
      this.mayStandFor(source, earlier, linkFrom, name)
    )
      plan.links.add(name);
  }

  private hasMetadata(image: Stat, source: Stat): boolean {
    return hasTimeOf(image, source) && hasModeAndOwnerOf(image, source, this.settings);
  }

  private *hasContent(
    [to, image]: [Directory, Stat],
    [from, source]: [Directory, Stat],
    name: string,
  ): Work<boolean> {
    const type = typeOf(source);
    if (typeOf(image) !== type) return false;
    if (type !== S_IFREG && type !== S_IFLNK) return image.rdev === source.rdev;
    if (type === S_IFREG && image.size !== source.size) return false;
    if (type === S_IFLNK || this.byChecksum)
      return yield* hasSameContent([to, name], [from, name], type);
    if (!hasTimeOf(image, source)) return false;
    return (
      !mayBeCut(image, source) ||
      !closing(openListed(from, name), (file) => isCutCopy(to, name, image, file, source))
    );
  }

  /** All names of one source must have one image, which is the first that was found up to date. */
  private mayStandFor(source: Stat, image: Stat, directory: Directory, name: string): boolean {
    if (source.nlink === 1 || this.settings.preserve?.links === false) return true;
    const first = this.linkedImages.get(identityOf(source));
    if (!first) this.linkedImages.set(identityOf(source), { source, image, directory, name });
    // No link can lead from one mount to another.
    return !first || isSameFile(first.image, image) || first.image.mountId !== image.mountId;
  }
}
