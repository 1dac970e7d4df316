import { childOf, parentOf, pathFromTop } from "../../base/paths.js";
import { runToEnd } from "../../base/work.js";
import { AT_FDCWD } from "../../kernel/constants.js";
import { type FilesystemInfo, identityOf, type Kernel, type Stat } from "../../kernel/kernel.js";
import { ifSupported } from "../../kernel/optional-calls.js";
import { isStaged, STAGING_PREFIX } from "../../kernel/reserved-names.js";
import { isDirectory, type Named } from "../descriptors.js";
import { statSlot } from "../format/buckets.js";
import { DIR } from "../format/entries.js";
import type { JournalHome } from "../format/origin.js";
import { anyAbove, type Dir, isPrivate, type Location, Locations } from "./locations.js";
import { Plans } from "./plans.js";
import { Recorder } from "./recorder.js";
import { SavedBytes } from "./saved-bytes.js";
import { Trash } from "./trash.js";

/** The state that the calls of a journaling kernel share. */
export class JournalWriter {
  /** The kernel below the journal. */
  readonly kernel: Kernel;
  readonly recorder: Recorder;
  readonly locations: Locations;
  readonly trash: Trash;
  readonly plans: Plans;
  readonly saved: SavedBytes;
  /** The files that this run has made or written to, by identity. A copied tree is left out. */
  readonly touched = new Map<string, "made" | "written">();
  /** The open files that were written on a filesystem where each must be synced by itself. */
  readonly unsyncedFiles = new Set<number>();
  /** A task's temporary files are being removed. */
  isDiscarding = false;
  /** While a tree is being removed whole: the number of its entries. */
  wholeTree: number | undefined;
  /** The directory below which the current step stages files. */
  stagingTop: Dir | undefined;
  /** The directories that have a `staging` entry, with their numbers at the time. */
  private readonly stagingCovers = new Map<Dir, { id: number | undefined; below: boolean }>();
  /** How many of a file's links are in the trash. */
  private readonly linksInTrash = new Map<string, number>();
  /** For each device, the bytes that the commit will free. */
  private readonly bytesInTrash = new Map<number, number>();

  constructor(home: JournalHome, command: string) {
    this.kernel = home.kernel;
    this.recorder = new Recorder(home, command);
    this.locations = new Locations(home.kernel, home.path);
    this.trash = new Trash(this.recorder, this.locations.workingFolder);
    this.plans = new Plans(this.recorder, this.trash);
    this.saved = new SavedBytes(this.recorder);
  }

  /** Whether the run has created staging files, which changes the times of their directories. */
  get hasStaged(): boolean {
    return this.stagingCovers.size > 0;
  }

  /** A descriptor and a path that lead to a location now. */
  reach({ dir, name }: Location): Named {
    const { workingFolder } = this.locations;
    let [up, path] = [dir, name];
    for (; !up.isFixed && up !== workingFolder; up = up.parent!) path = childOf(up.name, path);
    if (up === workingFolder) return [AT_FDCWD, path];
    if (up.id === DIR.run) return [this.recorder.run.fd, path];
    return [
      AT_FDCWD,
      up.id === DIR.root ? pathFromTop(path) : childOf(this.recorder.home.path, path),
    ];
  }

  /**
   * Call it before a file's content or metadata changes. `fd` is given if its content does.
   * Returns whether the commit's `syncfs` covers the change.
   */
  fileChanging({ dir }: Location, fd?: number): boolean {
    const { recorder } = this;
    const directory = (): Named => this.reach({ dir, name: "." });
    const isCovered = recorder.orFail(() => recorder.syncs.noteFiles(dir, directory));
    if (!isCovered && fd !== undefined) this.unsyncedFiles.add(fd);
    return isCovered;
  }

  /** Syncs an open file, if it needs that. */
  syncFile(fd: number): void {
    if (this.unsyncedFiles.delete(fd)) ifSupported("fsync", () => this.kernel.fsync(fd));
  }

  /** The location of a name that is about to be created, if it is private. */
  privateLocation(fd: number, path: string): Location | undefined {
    const parent = this.locations.opened.get(fd)?.location;
    if (!isStaged(path) && !(parent && isPrivate(parent))) return undefined;
    const location = this.locations.resolve(fd, path, false);
    if (!isPrivate(location)) return undefined;
    if (!isPrivate(location.dir.location)) this.coverStaging(location.dir, [fd, parentOf(path)]);
    return location;
  }

  historyOf(stat: Stat): "made" | "written" | undefined {
    return this.touched.size > 0 ? this.touched.get(identityOf(stat)) : undefined;
  }

  /** The file as it would be without the journal. `location` is that of an open file. */
  asSeen(stat: Stat, location?: Location): Stat {
    if (isDirectory(stat) || stat.nlink <= 1)
      return location && anyAbove(location, (dir) => dir.isBucket) ? { ...stat, nlink: 0 } : stat;
    // Few files have several links, so the trash is examined only once one turns up.
    this.examineTrash();
    return { ...stat, nlink: stat.nlink - (this.linksInTrash.get(identityOf(stat)) ?? 0) };
  }

  /** A filesystem as it will be once the commit has emptied the trash. */
  filesystemAfterCommit(fd: number): FilesystemInfo {
    const info = this.kernel.fstatfs(fd);
    this.examineTrash();
    const gain = this.bytesInTrash.get(this.kernel.fstat(fd).dev) ?? 0;
    return { ...info, free: info.free + gain, available: info.available + gain };
  }

  /** Makes sure that a recovery will find what is staged in `dir`. */
  private coverStaging(dir: Dir, directory: Named): void {
    const { recorder, stagingCovers, stagingTop } = this;
    recorder.noteTime(dir, directory);
    const below =
      stagingTop !== undefined && anyAbove({ dir, name: "." }, (up) => up === stagingTop);
    const top = below ? stagingTop : dir;
    const cover = stagingCovers.get(top);
    if (!cover || cover.id !== top.id || (below && !cover.below)) {
      const at = recorder.at({ dir: top, name: "." });
      recorder.intend({ op: "staging", at, prefix: STAGING_PREFIX, below: below || undefined });
      stagingCovers.set(top, { id: top.id, below });
    }
    recorder.syncIntents();
    recorder.orFail(() => recorder.syncs.noteNames(dir, () => directory));
  }

  private examineTrash(): void {
    const { linksInTrash, bytesInTrash } = this;
    function count(stat: Stat): void {
      const links = (linksInTrash.get(identityOf(stat)) ?? 0) + 1;
      if (stat.nlink > 1 && !isDirectory(stat)) linksInTrash.set(identityOf(stat), links);
      if (links === stat.nlink || isDirectory(stat))
        bytesInTrash.set(stat.dev, (bytesInTrash.get(stat.dev) ?? 0) + stat.blocks * 512);
    }
    for (const { fd, path } of this.trash.unexamined.splice(0))
      runToEnd(statSlot(this.kernel, fd, path, count));
  }
}
