import { childOf, ROOT } from "../../base/paths.js";
import { AT_FDCWD } from "../../kernel/constants.js";
import { type DiskSpace, identityOf, type Kernel, type Stat } from "../../kernel/kernel.js";
import { lookUp } from "../../kernel/look-up.js";
import { isDirectory } from "../descriptors.js";
import { DIR } from "../format/entries.js";
import { type Location, Locations } from "./locations.js";
import { Recorder } from "./recorder.js";
import { SavedBytes } from "./saved-bytes.js";
import { Trash } from "./trash.js";

/** All that a journal's calls share. */
export class JournalWriter {
  readonly recorder: Recorder;
  readonly locations: Locations;
  readonly trash: Trash;
  readonly saved: SavedBytes;
  /** The files that this run has made or written to, by identity. A tree's copy is left out. */
  readonly touched = new Map<string, "made" | "written">();
  /** How many of a file's links are the journal's. */
  private readonly ownLinks = new Map<string, number>();
  /** For each device, the bytes that the commit will free. */
  private readonly pendingBytes = new Map<number, number>();
  hasWritten = false;
  /** A task's temporary files are being removed. */
  isDiscarding = false;

  constructor(
    readonly kernel: Kernel,
    command: string,
  ) {
    this.recorder = new Recorder(kernel, command);
    this.locations = new Locations(kernel);
    this.trash = new Trash(this.recorder);
    this.saved = new SavedBytes(this.recorder);
  }

  /** A descriptor and a path that lead to a location now. */
  reach({ dir, name }: Location): [fd: number, path: string] {
    let [up, path] = [dir, name];
    for (; !up.isFixed; up = up.parent!) path = childOf(up.name, path);
    if (up.id === DIR.run) return [this.recorder.run.fd, path];
    return [AT_FDCWD, up.id === DIR.root ? ROOT + path : path];
  }

  historyOf(stat: Stat): "made" | "written" | undefined {
    return this.touched.size > 0 ? this.touched.get(identityOf(stat)) : undefined;
  }

  /** The file as it would be without the journal. `location` is that of its descriptor, if it is open. */
  asSeen(stat: Stat, location?: Location): Stat {
    if (isDirectory(stat) || stat.nlink <= 1)
      return location?.dir.isShelf ? { ...stat, nlink: 0 } : stat;
    // Few files have several links, so the slots are examined only once one turns up.
    this.examineSlots();
    return { ...stat, nlink: stat.nlink - (this.ownLinks.get(identityOf(stat)) ?? 0) };
  }

  /** The space that a filesystem will have once the commit has freed what was moved aside. */
  spaceAfterCommit(fd: number): DiskSpace {
    const { total, free, available } = this.kernel.fstatfs(fd);
    this.examineSlots();
    const pending = this.pendingBytes.get(this.kernel.fstat(fd).dev) ?? 0;
    return { total, free: free + pending, available: available + pending };
  }

  private examineSlots(): void {
    const { ownLinks, pendingBytes } = this;
    for (const slot of this.trash.unexamined()) {
      const kept = lookUp(this.kernel, ...slot);
      if (!kept) continue;
      const links = (ownLinks.get(identityOf(kept)) ?? 0) + 1;
      if (kept.nlink > 1) ownLinks.set(identityOf(kept), links);
      if (links === kept.nlink || isDirectory(kept))
        pendingBytes.set(kept.dev, (pendingBytes.get(kept.dev) ?? 0) + kept.blocks * 512);
    }
  }
}
