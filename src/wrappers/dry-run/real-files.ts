// The dry-run overlay's read-only access to the real filesystem.
import {
  AT_FDCWD,
  AT_SYMLINK_NOFOLLOW,
  O_DIRECTORY,
  O_NOATIME,
  O_NOCTTY,
  O_NONBLOCK,
  O_PATH,
  O_RDONLY,
} from "../../kernel/constants.js";
import { ifPossible, tolerating } from "../../kernel/errno.js";
import type { Dirent, FilesystemInfo, Kernel, Stat } from "../../kernel/kernel.js";
import { remainingEntries } from "../../kernel/look-up.js";
import { childOf } from "../../base/paths.js";

/** A file's location on the real filesystem, even if the overlay has renamed or removed it. */
export interface RealPath {
  dir: number;
  path: string;
}

export const WORKING_DIRECTORY: RealPath = { dir: AT_FDCWD, path: "." };

/** In characters, and low enough that adding a name stays below PATH_MAX in multi-byte text. */
const MAX_PATH_LENGTH = 1024;
const MAX_OPEN = 4;

export class RealFiles {
  /** A small cache of descriptors open for reading, oldest first. */
  private readonly readers = new Map<RealPath, number>();
  private readonly anchors: number[] = [];

  constructor(readonly kernel: Kernel) {}

  /**
   * The location of `name` in `parent`. A long parent path is first replaced by a descriptor, so
   * that trees of any depth work.
   */
  child(parent: RealPath, name: string): RealPath {
    if (parent.path.length > MAX_PATH_LENGTH) {
      parent.dir = this.kernel.openat(parent.dir, parent.path, O_PATH | O_DIRECTORY, 0);
      parent.path = ".";
      this.anchors.push(parent.dir);
    }
    return { dir: parent.dir, path: parent.path === "." ? name : childOf(parent.path, name) };
  }

  stat({ dir, path }: RealPath, follow = false): Stat {
    return this.kernel.fstatat(dir, path, follow ? 0 : AT_SYMLINK_NOFOLLOW);
  }

  /** Opens the file for reading, without updating its access time if O_NOATIME is permitted. */
  open({ dir, path }: RealPath, flags: number = O_NONBLOCK): number {
    const open = (more: number): number =>
      this.kernel.openat(dir, path, O_RDONLY | O_NOCTTY | flags | more, 0);
    return tolerating(["EPERM"], () => open(O_NOATIME)) ?? open(0);
  }

  /** A cached descriptor for reading the file. It is valid until the next call of `reader`. */
  reader(real: RealPath): number {
    let fd = this.readers.get(real);
    if (fd !== undefined) return fd;
    for (const [oldest, oldFd] of this.readers) {
      if (this.readers.size < MAX_OPEN) break;
      this.readers.delete(oldest);
      this.kernel.close(oldFd);
    }
    fd = this.open(real);
    this.readers.set(real, fd);
    return fd;
  }

  describeFilesystem({ dir, path }: RealPath): FilesystemInfo {
    const fd = this.kernel.openat(dir, path, O_PATH, 0);
    try {
      return this.kernel.fstatfs(fd);
    } finally {
      this.kernel.close(fd);
    }
  }

  list(real: RealPath): Dirent[] {
    const fd = this.open(real, O_DIRECTORY);
    try {
      return remainingEntries(this.kernel, fd);
    } finally {
      this.kernel.close(fd);
    }
  }

  close(): void {
    for (const fd of [...this.readers.values(), ...this.anchors.splice(0)])
      ifPossible(() => this.kernel.close(fd));
    this.readers.clear();
  }
}
