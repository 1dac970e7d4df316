// The trash holds what a run has removed or replaced, until the commit. A rename cannot leave its
// filesystem, so each has a trash directory: the run's own folder, or else a remote one.
import { childOf } from "../../base/paths.js";
import { O_DIRECTORY, O_PATH, W_OK, X_OK } from "../../kernel/constants.js";
import { errno, succeeds, tolerating } from "../../kernel/errno.js";
import { JOURNAL_NAME } from "../../kernel/reserved-names.js";
import { syncDirectory } from "../../os/replace-file.js";
import {
  filesystemKey,
  keepingModTime,
  makePrivateDirectory,
  type Named,
  openDirectory,
  release,
} from "../descriptors.js";
import { BUCKET_SIZE } from "../format/buckets.js";
import { DIR } from "../format/entries.js";
import { anyAbove, type Dir, fixedDir, type Location } from "./locations.js";
import type { Recorder } from "./recorder.js";

interface TrashDirectory {
  dir: Dir;
  fd: number;
  /** How many slots have been given out. */
  used: number;
}

/** An unused name in the trash. `path` leads to it from the descriptor `fd`. */
export interface Slot extends Location {
  fd: number;
  path: string;
}

export class Trash {
  /** The slots that have been filled, and that nobody has examined yet. */
  readonly unexamined: Slot[] = [];
  /** The names of the remote trashes. Each has its own, so that it is known wherever it is moved. */
  private readonly remoteNames = new Set<string>();
  private readonly byFilesystem = new Map<string, TrashDirectory>();
  /** Trashes that were given up, because the folder that holds them was to be removed. */
  private readonly retired: TrashDirectory[] = [];
  private byDirectory = new WeakMap<Dir, TrashDirectory>();

  constructor(
    private readonly recorder: Recorder,
    private readonly workingFolder: Dir,
  ) {}

  get hasRemote(): boolean {
    return this.remoteNames.size > 0;
  }

  /** Whether it is the name of one of this run's remote trashes. */
  isOwn(name: string): boolean {
    return this.remoteNames.has(name);
  }

  /** Call it before `slot` for a directory, which cannot be moved into a trash that it holds. */
  avoid({ dir, name }: Location, directory: Named): void {
    if (!this.hasRemote) return;
    const filesystem = filesystemKey(this.recorder.kernel.fstatat(...directory, 0));
    const trash = this.byFilesystem.get(filesystem);
    if (!trash || !anyAbove(trash.dir.location, (up, own) => up === dir && own === name)) return;
    this.byFilesystem.set(filesystem, this.makeRemote(dir, directory, filesystem));
    this.retired.push(trash);
    this.byDirectory = new WeakMap();
  }

  /** A slot for an entry of `dir`, to which `directory` leads. */
  slot(dir: Dir, directory: Named, suffix = ""): Slot {
    const { recorder } = this;
    const { kernel } = recorder;
    const trash = this.byDirectory.get(dir) ?? this.trashFor(dir, directory);
    this.byDirectory.set(dir, trash);
    const bucket = trash.dir.child(String(Math.floor(trash.used / BUCKET_SIZE)));
    if (!bucket.isBucket)
      recorder.orFail(() => {
        makePrivateDirectory(kernel, trash.fd, bucket.name);
        syncDirectory(kernel, trash.fd, ".");
        bucket.isBucket = true;
      });
    const name = String(trash.used++) + suffix;
    return { dir: bucket, name, fd: trash.fd, path: childOf(bucket.name, name) };
  }

  /** Makes the names of these slots durable. */
  syncBuckets(slots: Slot[]): void {
    const { recorder } = this;
    for (const [bucket, fd] of new Map(slots.map(({ dir, fd }) => [dir, fd])))
      recorder.orFail(() => syncDirectory(recorder.kernel, fd, bucket.name));
  }

  close(): void {
    for (const { dir, fd } of [...this.byFilesystem.values(), ...this.retired.splice(0)])
      if (!dir.isFixed) release(this.recorder.kernel, fd);
    this.byFilesystem.clear();
    this.unexamined.length = 0;
  }

  private trashFor(dir: Dir, directory: Named): TrashDirectory {
    const { byFilesystem } = this;
    const { kernel, run } = this.recorder;
    if (byFilesystem.size === 0)
      byFilesystem.set(filesystemKey(kernel.fstat(run.fd)), {
        dir: fixedDir(DIR.run),
        fd: run.fd,
        used: 0,
      });
    const filesystem = filesystemKey(kernel.fstatat(...directory, 0));
    if (!byFilesystem.has(filesystem))
      byFilesystem.set(filesystem, this.makeRemote(dir, directory, filesystem));
    return byFilesystem.get(filesystem)!;
  }

  /**
   * A remote trash goes where no step is likely to remove it: in the highest directory below `/`
   * that the user can write to, but not above the working folder.
   */
  private makeRemote(start: Dir, directory: Named, filesystem: string): TrashDirectory {
    const { recorder } = this;
    const { kernel } = recorder;
    const open = (at: number, name: string): number =>
      kernel.openat(at, name, O_PATH | O_DIRECTORY, 0);
    const mayWrite = (at: number): boolean =>
      succeeds(["EACCES", "EPERM"], () => kernel.faccessat(at, ".", W_OK | X_OK));
    let best: { dir: Dir; fd: number } | undefined;
    let current = open(...directory);
    try {
      for (let dir = start; ; dir = dir.parent) {
        if (mayWrite(current)) {
          release(kernel, best?.fd);
          best = { dir, fd: current };
        }
        const above = tolerating(["EACCES"], () => kernel.fstatat(current, "..", 0));
        const isHighest = !above || filesystemKey(above) !== filesystem;
        if (!dir.parent?.parent || isHighest || (best && dir === this.workingFolder)) break;
        const below = current;
        current = open(below, "..");
        if (below !== best?.fd) release(kernel, below);
      }
      if (!best) throw errno("EACCES");
      const { dir, fd } = best;
      const { size } = this.remoteNames;
      const name = `${JOURNAL_NAME}-${recorder.run.id}${size > 0 ? `-${size + 1}` : ""}`;
      this.remoteNames.add(name);
      recorder.intend({ op: "annex", at: recorder.at({ dir, name }) });
      recorder.syncIntents();
      return recorder.orFail(() => {
        keepingModTime(kernel, [fd, "."], () => makePrivateDirectory(kernel, fd, name));
        syncDirectory(kernel, fd, ".");
        return { dir: dir.child(name), fd: openDirectory(kernel, fd, name), used: 0 };
      });
    } finally {
      for (const opened of new Set([current, best?.fd])) release(kernel, opened);
    }
  }
}
