import { AT_FDCWD, O_PATH, X_OK } from "../../kernel/constants.js";
import { errno } from "../../kernel/errno.js";
import type { Capabilities, Dirent, Kernel } from "../../kernel/kernel.js";
import { type Inode, Inodes, type PathEnd } from "./inodes.js";
import { RealFiles } from "./real-files.js";
import { PermissionChecker } from "./permissions.js";
import { UnknownContent } from "./unknown-content.js";

/** An open file of the overlay. */
export interface Handle {
  inode: Inode;
  flags: number;
  offset: number;
  /** For a pipe or a device, the real descriptor that reads go to. */
  stream?: number;
  /** The directory entries that `getdents` has not returned yet. */
  unread?: Dirent[];
}

/**
 * Overlay descriptors start above all real ones, and below the portable back end's virtual ones.
 */
const FIRST_DESCRIPTOR = 2 ** 28;

/** The state that all of an overlay's system calls share. */
export class OverlayState {
  readonly files: RealFiles;
  readonly permissions: PermissionChecker;
  readonly inodes: Inodes;
  readonly handles = new Map<number, Handle>();
  /** The files whose content has changed. `fstatfs` counts their change in size. */
  readonly rewritten = new Set<Inode>();
  /** For each device, the bytes of the real files that have been removed. */
  readonly freed = new Map<number, number>();
  readonly unknown: UnknownContent = new UnknownContent();
  readonly umask: number = process.umask();
  private nextDescriptor = FIRST_DESCRIPTOR;

  constructor(readonly kernel: Kernel) {
    this.files = new RealFiles(kernel);
    this.permissions = new PermissionChecker(this.files);
    this.inodes = new Inodes(this.files, (directory) =>
      this.permissions.checkAccess(directory, X_OK),
    );
  }

  /** Throws ENOTSUP, as the real back end would, if that lacks the capability. */
  require(capability: keyof Capabilities): void {
    if (!this.kernel.can[capability]) throw errno("ENOTSUP");
  }

  add(handle: Handle): number {
    this.handles.set(this.nextDescriptor, handle);
    return this.nextDescriptor++;
  }

  /** Whether `fd` is a real descriptor opened outside the overlay, such as standard input. */
  isRealDescriptor(fd: number): boolean {
    return fd >= 0 && fd < FIRST_DESCRIPTOR;
  }

  handle(fd: number, mayBePath = false): Handle {
    const handle = this.handles.get(fd);
    if (!handle || (handle.flags & O_PATH && !mayBePath)) throw errno("EBADF");
    return handle;
  }

  /** The directory that a path relative to the descriptor `dir` starts from. */
  start(dir: number): Inode {
    return dir === AT_FDCWD ? this.inodes.workingDirectory : this.handle(dir, true).inode;
  }

  /** Resolves all of `path` but its last element, which need not exist. */
  resolveParent(dir: number, path: string): PathEnd {
    return this.inodes.locate(this.start(dir), path, () => "parent").end;
  }

  resolve(dir: number, path: string, follow: boolean): Inode {
    return this.inodes.resolve(this.start(dir), path, follow);
  }
}
