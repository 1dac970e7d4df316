import { AT_FDCWD } from "../kernel/constants.js";
import { identityOf, type Kernel, type Stat } from "../kernel/kernel.js";
import { lookUp } from "../kernel/look-up.js";
import { isDirectory } from "./descriptors.js";
import { DIR } from "./entries.js";
import { type Place, Places } from "./places.js";
import { Recorder } from "./recorder.js";
import { SavedBytes } from "./saved-bytes.js";
import { Stashes } from "./stash.js";

/** All that a journal's calls share. */
export class Ledger {
  readonly recorder: Recorder;
  readonly places: Places;
  readonly stashes: Stashes;
  readonly saved: SavedBytes;
  /** The files that this run has made or written to, by identity. A tree's copy is left out. */
  readonly touched = new Map<string, "made" | "written">();
  /** How many of a file's links are the journal's. */
  private readonly ownLinks = new Map<string, number>();
  hasWritten = false;
  /** A task's temporary files are being removed. */
  isDiscarding = false;

  constructor(
    readonly kernel: Kernel,
    command: string,
  ) {
    this.recorder = new Recorder(kernel, command);
    this.places = new Places(kernel);
    this.stashes = new Stashes(this.recorder);
    this.saved = new SavedBytes(this.recorder);
  }

  /** A descriptor and a path that lead to a place now. */
  reach({ dir, name }: Place): [fd: number, path: string] {
    let [up, path] = [dir, name];
    for (; !up.isFixed; up = up.parent!) path = `${up.name}/${path}`;
    if (up.id === DIR.run) return [this.recorder.run.fd, path];
    return [AT_FDCWD, up.id === DIR.root ? `/${path}` : path];
  }

  historyOf(stat: Stat): "made" | "written" | undefined {
    return this.touched.size > 0 ? this.touched.get(identityOf(stat)) : undefined;
  }

  /** The file as it would be without the journal. `place` is that of its descriptor, if it is open. */
  asSeen(stat: Stat, place?: Place): Stat {
    if (isDirectory(stat) || stat.nlink <= 1)
      return place?.dir.isShelf ? { ...stat, nlink: 0 } : stat;
    // Few files have several links, so the slots are examined only once one turns up.
    for (const slot of this.stashes.unexamined()) {
      const kept = lookUp(this.kernel, ...slot);
      const key = kept && kept.nlink > 1 && identityOf(kept);
      if (key) this.ownLinks.set(key, (this.ownLinks.get(key) ?? 0) + 1);
    }
    return { ...stat, nlink: stat.nlink - (this.ownLinks.get(identityOf(stat)) ?? 0) };
  }
}
