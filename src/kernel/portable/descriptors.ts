import { childOf, isAbs, startsWithPath } from "../../base/paths.js";
import { AT_FDCWD } from "../constants.js";
import { errno } from "../errno.js";
import type { Dirent } from "../kernel.js";

/** What the portable back end remembers of a descriptor, because Node cannot ask the kernel. */
export interface Description {
  /** Absolute and free of symlinks for a directory, whose entries are reached through it. */
  path: string;
  flags: number;
  /** Null where the file has no offset, as a pipe has none. */
  offset: number | null;
  /** A directory's entries that are still to be handed out. */
  entries?: Dirent[];
}

/** Descriptors from here up stand for an `O_PATH` open, and are unknown to the system. */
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

  /** The path that stands for `path` relative to the descriptor `dir`. */
  locate(dir: number, path: string): string {
    if (path.includes("\0")) throw errno("EINVAL");
    if (dir === AT_FDCWD || path === "" || isAbs(path)) return path;
    return childOf(this.pathOf(dir), path);
  }

  /** Keeps open directories reachable after one of them, or one above them, was renamed. */
  moved(from: string, to: string): void {
    for (const description of this.open.values()) {
      if (startsWithPath(description.path, from)) {
        description.path = to + description.path.slice(from.length);
      }
    }
  }
}
