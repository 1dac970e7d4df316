import { AT_FDCWD, O_DIRECTORY, O_RDONLY } from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import type { Kernel } from "../kernel/kernel.js";
import { lookUp } from "../kernel/look-up.js";
import { ifSupported } from "../kernel/optional-calls.js";
import { lastElement, parentOf } from "../base/paths.js";
import { encode } from "../base/utf8.js";

/** The byte to lock for a name: a 31-bit FNV-1a hash. A collision only causes needless waiting. */
function byteFor(name: string): number {
  return encode(name).reduce((hash, byte) => Math.imul(hash ^ byte, 0x01000193), 0x811c9dc5) >>> 1;
}

/**
 * The fallback for when the disk is too full to create a lock's file or directory: a kernel lock on
 * one byte of the parent directory, chosen by the lock's name.
 *
 * Space may be freed while this lock is held. So a process that does create the lock's file then
 * checks `isHeldByOther`, and a process that takes this lock then checks that the file is still
 * missing. Whichever comes second sees the other.
 */
export class DisklessLock {
  private fd: number | undefined;

  constructor(
    private readonly kernel: Kernel,
    /** The lock's file or directory. */
    private readonly path: string,
  ) {}

  /** Returns whether the lock was taken. Throws `noSpace` if byte locks are not supported. */
  tryTake(noSpace: unknown): boolean {
    const { kernel, path } = this;
    const byte = byteFor(lastElement(path));
    let isFree: boolean | undefined;
    try {
      isFree = ifSupported("lock", () => {
        // An exclusive lock needs write access, which a directory cannot be opened with. So take a
        // shared lock, then check that nobody else has one.
        this.fd = this.openParent();
        kernel.lockByte(this.fd, byte);
        return !kernel.isByteLocked(this.fd, byte) && !lookUp(kernel, AT_FDCWD, path);
      });
    } finally {
      if (!isFree) this.release();
    }
    if (isFree === undefined) throw noSpace;
    return isFree;
  }

  isHeldByOther(): boolean {
    const { kernel, path } = this;
    const fd = ifPossible(() => this.openParent());
    if (fd === undefined) return false;
    try {
      return ifPossible(() => kernel.isByteLocked(fd, byteFor(lastElement(path)))) === true;
    } finally {
      kernel.close(fd);
    }
  }

  release(): void {
    const { fd } = this;
    this.fd = undefined;
    if (fd !== undefined) this.kernel.close(fd);
  }

  private openParent(): number {
    return this.kernel.openat(AT_FDCWD, parentOf(this.path), O_RDONLY | O_DIRECTORY, 0);
  }
}
