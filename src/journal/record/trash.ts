// Where what is removed or replaced waits for the commit. A rename cannot leave its filesystem, so
// each has a stash: the run's folder, or else an annex.
import { childOf } from "../../base/paths.js";
import { O_DIRECTORY, O_PATH, W_OK, X_OK } from "../../kernel/constants.js";
import { errno, succeeds, tolerating } from "../../kernel/errno.js";
import type { Stat } from "../../kernel/kernel.js";
import { JOURNAL_NAME } from "../../kernel/reserved-names.js";
import {
  makePrivateDirectory,
  type Named,
  openDirectory,
  release,
  keepingModTime,
} from "../descriptors.js";
import { DIR } from "../format/entries.js";
import { type Dir, fixedDir, type Location } from "./locations.js";
import type { Recorder } from "./recorder.js";

/** A directory gets slower as it grows, so a stash is divided into shelves of this many. */
const SHELF_SIZE = 1000;

interface TrashDirectory {
  dir: Dir;
  fd: number;
  shelf?: { dir: Dir; fd: number };
  used: number;
  examined: number;
}

/** An unused name, and the descriptor of its directory, which is valid until the next slot. */
export interface Slot extends Location {
  fd: number;
}

const filesystemOf = ({ dev, mountId }: Stat): string => `${dev}:${mountId}`;

export class Trash {
  private readonly trash = new Map<string, TrashDirectory>();
  private readonly ofDirectory = new WeakMap<Dir, TrashDirectory>();

  constructor(private readonly recorder: Recorder) {}

  /** One directory on each filesystem where something has been moved aside. */
  get descriptors(): number[] {
    return [...this.trash.values()].map(({ fd }) => fd);
  }

  /** A slot for an entry of `dir`, which is at `path`. */
  slot(dir: Dir, fd: number, path: string): Slot {
    const { kernel } = this.recorder;
    let stash = this.ofDirectory.get(dir);
    if (!stash) this.ofDirectory.set(dir, (stash = this.stashFor(dir, fd, path)));
    if (stash.used % SHELF_SIZE === 0) {
      const name = String(stash.used / SHELF_SIZE);
      release(kernel, stash.shelf?.fd);
      stash.shelf = undefined;
      this.recorder.orFail(() => {
        makePrivateDirectory(kernel, stash.fd, name);
        stash.shelf = { dir: stash.dir.child(name), fd: openDirectory(kernel, stash.fd, name) };
        stash.shelf.dir.isShelf = true;
      });
    }
    return { dir: stash.shelf!.dir, fd: stash.shelf!.fd, name: String(stash.used++) };
  }

  /** The slots that have been given out since the last call. */
  *unexamined(): Generator<Named> {
    for (const stash of this.trash.values())
      for (; stash.examined < stash.used; stash.examined++)
        yield [
          stash.fd,
          childOf(`${Math.floor(stash.examined / SHELF_SIZE)}`, `${stash.examined}`),
        ];
  }

  close(): void {
    const { kernel } = this.recorder;
    for (const { dir, fd, shelf } of this.trash.values()) {
      release(kernel, shelf?.fd);
      if (!dir.isFixed) release(kernel, fd);
    }
    this.trash.clear();
  }

  private stashFor(dir: Dir, fd: number, path: string): TrashDirectory {
    const { kernel, run } = this.recorder;
    if (this.trash.size === 0) {
      const own = { dir: fixedDir(DIR.run), fd: run.fd, used: 0, examined: 0 };
      this.trash.set(filesystemOf(kernel.fstat(run.fd)), own);
    }
    const filesystem = filesystemOf(kernel.fstatat(fd, path, 0));
    if (!this.trash.has(filesystem))
      this.trash.set(filesystem, this.makeAnnex(dir, fd, path, filesystem));
    return this.trash.get(filesystem)!;
  }

  /** It goes in the highest directory below `/` that the user can write to, which no step removes. */
  private makeAnnex(start: Dir, fd: number, path: string, filesystem: string): TrashDirectory {
    const { recorder } = this;
    const { kernel } = recorder;
    const open = (at: number, name: string): number =>
      kernel.openat(at, name, O_PATH | O_DIRECTORY, 0);
    const mayWrite = (at: number): boolean =>
      succeeds(["EACCES", "EPERM"], () => kernel.faccessat(at, ".", W_OK | X_OK));
    let best: { dir: Dir; fd: number } | undefined;
    let current = open(fd, path);
    try {
      for (let dir = start; ; dir = dir.parent) {
        if (mayWrite(current)) {
          release(kernel, best?.fd);
          best = { dir, fd: current };
        }
        const above = tolerating(["EACCES"], () => kernel.fstatat(current, "..", 0));
        if (!dir.parent?.parent || !above || filesystemOf(above) !== filesystem) break;
        const below = current;
        current = open(below, "..");
        if (below !== best?.fd) release(kernel, below);
      }
      if (!best) throw errno("EACCES");
      const { dir, fd: at } = best;
      const name = `${JOURNAL_NAME}-${recorder.run.id}`;

      recorder.append({ op: "annex", at: recorder.at({ dir, name }) });
      return recorder.orFail(() => {
        keepingModTime(kernel, at, () => makePrivateDirectory(kernel, at, name));
        return { dir: dir.child(name), fd: openDirectory(kernel, at, name), used: 0, examined: 0 };
      });
    } finally {
      for (const opened of new Set([current, best?.fd])) release(kernel, opened);
    }
  }
}
