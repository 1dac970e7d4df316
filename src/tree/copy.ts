import { AT_FDCWD, O_APPEND, O_NOCTTY, O_RDONLY, O_WRONLY } from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import { isSameFile, type Stat, typeOf } from "../kernel/kernel.js";
import { trimSlashes } from "../kernel/path-elements.js";
import type { Work } from "../kernel/work.js";
import { closingAfter } from "../os/closing.js";
import { Directory } from "../os/directory.js";
import { each } from "../os/each.js";
import { isRegular, ModeSymlink } from "../os/file-mode.js";
import { isDescriptorPath, openPatiently } from "../os/open-patiently.js";
import { transfer } from "../os/transfer.js";
import { isFailure, isNotExist, onPath, PathError, refusal } from "../os/errors.js";
import type { FileInfo } from "../os/file-info.js";
import type { File } from "../os/file.js";
import { followLinks } from "../os/follow-links.js";
import { type Folder, traverse, type Visitor } from "../os/traverse.js";
import { copyEntry, type Destination, type EntryCopy } from "./copy-entry.js";
import { isDirectoryError, planTransfers, refuseOverlap, type Transfer } from "./destinations.js";
import { HardLinks } from "./hard-links.js";
import type { Job } from "./job.js";
import { Mirror, type MirrorSettings } from "./mirror.js";

export type CopyOptions = MirrorSettings;

/** The copy of one file or tree. */
export class TreeCopy implements Visitor<Mirror | undefined> {
  private readonly base: Directory;
  private readonly links = new HardLinks();
  /** The top of the copy, which a followed symlink may lead back to. */
  private top: Stat | undefined;
  private followTop = false;

  constructor(
    private readonly job: Job,
    private readonly source: Stat,
    private readonly destination: string,
    private readonly options: CopyOptions,
  ) {
    this.base = Directory.base(job.os.kernel, AT_FDCWD);
  }

  /** `followTop` says whether `source` is what `name` leads to, or the entry itself. */
  run(name: string, followTop: boolean): Work {
    const from = Directory.base(this.base.kernel, AT_FDCWD);
    this.followTop = followTop;
    return traverse(from, { name, type: typeOf(this.source), followTop }, this, this.options);
  }

  enter(): boolean {
    return true;
  }

  prepare(folder: Folder<Mirror | undefined>): boolean {
    const { kernel, parent, name, depth } = folder;
    const stat = onPath("stat", folder.path, () => kernel.fstatat(parent.fd, name, 0));
    if (this.top && isSameFile(stat, this.top))
      throw refusal("copy", folder.path, "it is the copy itself");
    const mirror = new Mirror(
      this.mirrorOf(parent),
      depth === 0 ? this.destination : name,
      stat,
      this.options,
    );
    mirror.make(this.source);
    folder.state = mirror;
    this.job.tally.directories++;
    if (depth === 0) this.top = onPath("stat", mirror.path, () => kernel.fstat(mirror.fd));
    return true;
  }

  *leaf(parent: Directory, name: string, type: number): Work {
    const isTop = parent.depth < 0;
    const directory = this.mirrorOf(parent);
    let shared: Stat | undefined;
    const copy: EntryCopy = {
      from: parent,
      name,
      to: directory as Directory & Destination,
      newName: isTop ? this.destination : name,
      type,
      settings: isTop ? { ...this.options, follow: this.followTop } : this.options,
      share: (stat) => this.links.link((shared = stat), copy, directory),
    };
    try {
      const bytes = yield* copyEntry(copy);
      if (bytes !== undefined && shared) this.links.remember(shared, directory, copy.newName);
      if (bytes !== undefined || shared) this.job.tally.files++;
      this.job.tally.bytes += bytes ?? 0;
    } catch (error) {
      const hasVanished = !isTop && isNotExist(error) && (error as PathError).op !== "create";
      if (!hasVanished) this.failed(error);
    }
  }

  leave(folder: Folder<Mirror | undefined>): void {
    const mirror = folder.state;
    if (!mirror) return;
    try {
      mirror.reopenParent();
      mirror.finish(ifPossible(() => folder.fd));
    } catch (error) {
      this.failed(error);
    }
    mirror.close();
  }

  failed(error: unknown): void {
    if (!isFailure(error)) throw error;
    this.job.fail(error);
  }

  stop(): void {
    this.base.closeAll();
  }

  private mirrorOf(directory: Directory): Directory {
    return (directory as Folder<Mirror | undefined>).state ?? this.base;
  }
}

/** A device or a FIFO is written to, never replaced. */
function* pour(
  { os, tally }: Job,
  from: File,
  destination: string,
  existing: FileInfo | undefined,
): Work {
  const flags = O_WRONLY | O_NOCTTY | (existing && isRegular(existing.mode) ? O_APPEND : 0);
  const to = yield* openPatiently(os, destination, flags, existing);
  tally.bytes += yield* closingAfter(to, transfer(to, from));
  tally.files++;
}

function* copyOne(
  job: Job,
  { source, destination, isInside }: Transfer,
  options: CopyOptions,
): Work {
  const { os } = job;
  const info = os.stat(source);
  const existing = ifPossible(() => (isInside ? os.lstat(destination) : os.stat(destination)));
  if (existing?.isDir && !info.isDir) throw isDirectoryError("copy", destination);
  const isStream =
    existing && !existing.isDir && !isRegular(existing.mode) && !(existing.mode & ModeSymlink);
  if (!info.isDir && !isInside && (isStream || isDescriptorPath(destination))) {
    const from = yield* openPatiently(os, source, O_RDONLY, info);
    return yield* closingAfter(from, pour(job, from, destination, existing));
  }
  // A symlink that is named as DST is followed, as the one named as SRC is.
  const name =
    existing && !isInside
      ? onPath("stat", destination, () => followLinks(os.kernel, destination))
      : destination;
  yield* new TreeCopy(job, info.sys, trimSlashes(name), options).run(source, true);
}

/** Copies files and trees as `cp -aH` does. */
export function* copyTrees(
  job: Job,
  sources: readonly string[],
  destination: string,
  options: CopyOptions,
): Work {
  const { os } = job;
  const transfers = planTransfers("copy", os, sources, destination);
  for (const planned of transfers) {
    const info = ifPossible(() => os.stat(planned.source));
    if (info) refuseOverlap("copy", os, planned, info);
  }
  yield* each(transfers, job, (planned) => copyOne(job, planned, options));
}
