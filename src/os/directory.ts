import { asDirectory, IS_WINDOWS, SEPARATOR } from "../base/paths.js";
import { O_DIRECTORY, O_NOFOLLOW, O_RDONLY } from "../kernel/constants.js";
import { Errno, ifPossible } from "../kernel/errno.js";
import { isSameFile, type Kernel, type Stat } from "../kernel/kernel.js";
import { asPathError } from "./errors.js";

/** How many unpinned directories of one tree stay open. */
const MAX_OPEN = 8;
const CLOSED = -1;
const OPEN_FLAGS = O_RDONLY | O_DIRECTORY;

/**
 * A directory in a tree, opened relative to its parent's descriptor and never by path. It is opened
 * on demand and closed again when too many are open, so a tree of any depth needs few descriptors.
 * Reopening fails with ESTALE if the directory was replaced in the meantime.
 */
export class Directory {
  /** Directories that are created below this one inherit it. */
  kernel: Kernel;
  readonly path: string;
  /** The prefix for which `prefix + name` is the path of an entry. */
  prefix: string;
  /** 0 for the top of a tree. */
  readonly depth: number;
  /** While this count is above 0, the descriptor is not evicted. */
  pins = 0;
  /** The name that it has on the disk for now, if that is a staging name. */
  stagedAs: string | undefined;
  private descriptor = CLOSED;
  /** Recorded on eviction, to check that reopening finds the same directory. */
  private identity: Stat | undefined;
  /** The tree's open directories, oldest first. */
  private readonly opened: Directory[];

  constructor(
    /** The parent directory, or the kernel if this is a base (see `Directory.base`). */
    private readonly above: Directory | Kernel,
    readonly name: string,
    /** Whether to follow `name` if it is a symlink. */
    private readonly follow = false,
  ) {
    const parent = above instanceof Directory ? above : undefined;
    this.kernel = parent?.kernel ?? (above as Kernel);
    this.path = (parent?.prefix ?? "") + name;
    this.prefix =
      parent && parent.depth >= 0 && !IS_WINDOWS ? this.path + SEPARATOR : asDirectory(this.path);
    this.depth = (parent?.depth ?? -2) + 1;
    this.opened = parent?.opened ?? [];
  }

  /**
   * Wraps the directory that contains the top of a tree. `fd` may be `AT_FDCWD`. The caller still
   * owns it, and it is never closed here.
   */
  static base(kernel: Kernel, fd: number, path = ""): Directory {
    const base = new Directory(kernel, path);
    base.descriptor = fd;
    return base;
  }

  /**
   * The descriptor, opened if necessary. Unless this directory is pinned, it is valid only until
   * another directory of the tree is opened.
   */
  get fd(): number {
    if (this.descriptor !== CLOSED) return this.descriptor;
    if ((this.above as Directory).descriptor !== CLOSED) return this.open();
    const closed: Directory[] = [this];
    for (let up = this.above as Directory; up.descriptor === CLOSED; up = up.above as Directory) {
      closed.push(up);
    }
    for (const directory of closed.reverse()) directory.open();
    return this.descriptor;
  }

  /**
   * Reopens an evicted parent through "..". That is one call, against one per level from the top.
   */
  reopenParent(): void {
    const parent = this.above as Directory;
    if (this.descriptor === CLOSED || parent.descriptor !== CLOSED || !parent.identity) return;
    ifPossible(() => parent.adopt(this.kernel.openat(this.descriptor, "..", OPEN_FLAGS, 0)));
  }

  close(): void {
    const { opened, descriptor: fd } = this;
    if (fd === CLOSED || this.depth < 0) return;
    if (opened.at(-1) === this) opened.pop();
    else opened.splice(opened.indexOf(this), 1);
    this.descriptor = CLOSED;
    // Nothing was written through it, so a failure to close it loses nothing.
    ifPossible(() => this.kernel.close(fd));
  }

  /** Closes every directory of the tree. */
  closeAll(): void {
    for (const directory of this.opened.toReversed()) directory.close();
  }

  private open(): number {
    const flags = OPEN_FLAGS | (this.follow ? 0 : O_NOFOLLOW);
    try {
      const name = this.stagedAs ?? this.name;
      this.adopt(this.kernel.openat((this.above as Directory).descriptor, name, flags, 0));
      this.evictOldest();
      return this.descriptor;
    } catch (error) {
      throw asPathError("open", this.path, error);
    }
  }

  private adopt(fd: number): void {
    const { identity, kernel } = this;
    if (identity && !ifPossible(() => isSameFile(identity, kernel.fstat(fd)))) {
      kernel.close(fd);
      throw new Errno("ESTALE", "directory was replaced while it was in use");
    }
    this.descriptor = fd;
    this.opened.push(this);
  }

  private evictOldest(): void {
    if (this.opened.length <= MAX_OPEN) return;
    const unpinned = this.opened.filter(({ pins }) => pins === 0);
    for (const directory of unpinned.slice(0, -MAX_OPEN)) {
      directory.identity ??= this.kernel.fstat(directory.descriptor);
      directory.close();
    }
  }
}
