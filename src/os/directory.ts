import { asDirectory, SEPARATOR } from "../base/paths.js";
import { O_DIRECTORY, O_NOFOLLOW, O_RDONLY } from "../kernel/constants.js";
import { Errno, ifPossible } from "../kernel/errno.js";
import { isSameFile, type Kernel, type Stat } from "../kernel/kernel.js";
import { asPathError } from "./errors.js";

/** How many unpinned directories of one tree stay open. */
const MAX_OPEN = 8;
const CLOSED = -1;
const OPEN_FLAGS = O_RDONLY | O_DIRECTORY;

/**
 * A directory in a tree, reached through its parent's descriptor and never through a path. Its own
 * descriptor is opened on demand and closed when others need the room, so that a tree of any depth
 * takes few. One that comes back as another directory is refused.
 */
export class Directory {
  readonly kernel: Kernel;
  readonly path: string;
  /** What goes before the name of an entry to make its path. */
  prefix: string;
  /** 0 for the top of a tree. */
  readonly depth: number;
  /** While this is above 0 the descriptor stays open. */
  pins = 0;
  private descriptor = CLOSED;
  /** Known once the directory has been closed to make room. */
  private identity: Stat | undefined;
  /** The tree's open directories, oldest first. */
  private readonly opened: Directory[];

  constructor(
    /** The directory above, or the kernel for a base. */
    private readonly above: Directory | Kernel,
    readonly name: string,
    /** Whether `name` may be a symlink to it. */
    private readonly follow = false,
  ) {
    const parent = above instanceof Directory ? above : undefined;
    this.kernel = parent?.kernel ?? (above as Kernel);
    this.path = (parent?.prefix ?? "") + name;
    this.prefix = parent && parent.depth >= 0 ? this.path + SEPARATOR : asDirectory(this.path);
    this.depth = (parent?.depth ?? -2) + 1;
    this.opened = parent?.opened ?? [];
  }

  /** What holds the top of a tree: a descriptor, or `AT_FDCWD`, that stays the caller's. */
  static base(kernel: Kernel, fd: number, path = ""): Directory {
    const base = new Directory(kernel, path);
    base.descriptor = fd;
    return base;
  }

  /** Valid until another directory of the tree is opened, unless this one is pinned. */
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

  /** Going up by ".." costs one call; coming down again from the top would cost one a level. */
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
      this.adopt(this.kernel.openat((this.above as Directory).descriptor, this.name, flags, 0));
      this.makeRoom();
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

  private makeRoom(): void {
    if (this.opened.length <= MAX_OPEN) return;
    const unpinned = this.opened.filter(({ pins }) => pins === 0);
    for (const directory of unpinned.slice(0, -MAX_OPEN)) {
      directory.identity ??= this.kernel.fstat(directory.descriptor);
      directory.close();
    }
  }
}
