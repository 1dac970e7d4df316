import { childOf, hasRoot, startsWithPath } from "../../base/paths.js";
import { AT_FDCWD } from "../constants.js";
import { errno } from "../errno.js";
import type { Dirent, Stat } from "../kernel.js";

/** The state that the portable back end tracks for a descriptor, because Node cannot query it. */
export interface Description {
  /**
   * For a directory, this is absolute and free of symlinks: `*at` calls are emulated through it.
   */
  path: string;
  flags: number;
  /** The file as it was when it was opened. */
  opened: Stat;
  /** Null for a file that is not seekable, such as a pipe. */
  offset: number | null;
  /** The directory entries that `getdents` has not returned yet. */
  entries?: Dirent[];
}

/**
 * Descriptors from this number up emulate `O_PATH` opens. The operating system does not know them.
 */
const FIRST_VIRTUAL = 2 ** 29;

export class Descriptors {
  private readonly open = new Map<number, Description>();
  private nextVirtual = FIRST_VIRTUAL;

  get(fd: number): Description | undefined {
    return this.open.get(fd);
  }

  add(fd: number | null, description: Description): number {
    const number = fd ?? this.nextVirtual++;
    this.open.set(number, description);
    return number;
  }

  delete(fd: number): void {
    this.open.delete(fd);
  }

  isVirtual(fd: number): boolean {
    return fd >= FIRST_VIRTUAL;
  }

  pathOf(fd: number): string {
    const description = this.open.get(fd);
    if (!description) throw errno("EBADF");
    return description.path;
  }

  /** Turns the `dir` and `path` of an `*at` call into a single path for Node. */
  locate(dir: number, path: string): string {
    if (path.includes("\0")) throw errno("EINVAL");
    if (dir === AT_FDCWD || path === "" || hasRoot(path)) return path;
    return childOf(this.pathOf(dir), path);
  }

  /** Updates the recorded paths after a rename, so that open directories stay reachable. */
  moved(from: string, to: string): void {
    for (const description of this.open.values()) {
      if (startsWithPath(description.path, from)) {
        description.path = to + description.path.slice(from.length);
      }
    }
  }
}
