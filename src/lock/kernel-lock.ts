import { O_CREATE, O_NOCTTY, O_NONBLOCK, O_RDONLY, O_RDWR } from "../kernel/constants.js";
import { hasCode, ifPossible, isOutOfSpace } from "../kernel/errno.js";
import { identityOf } from "../kernel/kernel.js";
import { isUnsupported } from "../kernel/optional-calls.js";
import { lastElement, parentOf } from "../base/paths.js";
import { onPath, withHint } from "../os/errors.js";
import { sameFile } from "../os/file-info.js";
import { File } from "../os/file.js";
import type { Os } from "../os/os.js";
import type { Claim } from "./claim.js";
import { DisklessLock } from "./diskless-lock.js";

const OPEN_FLAGS = O_NOCTTY | O_NONBLOCK;

/** A lock that is a `flock` on the target file itself. */
export class KernelLock implements Claim {
  readonly key: string;
  readonly path: string;
  /** Undefined while the file is missing and the disk has no room to create it. */
  private file: File | undefined;
  private noSpace: unknown;
  private access = O_RDONLY;
  private isTaken = false;
  private readonly diskless: DisklessLock;

  constructor(
    private readonly os: Os,
    private readonly target: string | File,
    private readonly shared: boolean,
  ) {
    this.path = target instanceof File ? target.name() : target;
    this.file = target instanceof File ? target : this.open();
    this.diskless = new DisklessLock(os.kernel, this.path);
    this.key = this.file
      ? identityOf(this.file.stat().sys)
      : `${identityOf(os.stat(parentOf(this.path)).sys)} ${lastElement(this.path)}`;
  }

  tryTake(): boolean {
    const { os, target, shared } = this;
    if (target instanceof File) {
      this.isTaken = target.tryLock({ shared });
      return this.isTaken;
    }
    this.file ??= this.open();
    const { file } = this;
    if (!file) return onPath("lock", target, () => this.diskless.tryTake(this.noSpace));
    try {
      if (!file.tryLock({ shared })) return false;
    } catch (error) {
      // NFS grants an exclusive lock only on a writable descriptor. Like flock(1), reopen for
      // writing only in that case, because a program that is open for writing cannot be executed.
      if (!hasCode(error, "EBADF", "EIO") || this.access === O_RDWR) throw withFlockHint(error);
      this.access = O_RDWR;
      return this.reopenAndRetry();
    }
    // The previous holder may have removed or replaced the file, and a lock on the old inode
    // excludes nobody.
    if (!ifPossible(() => sameFile(os.stat(target), file.stat()))) return this.reopenAndRetry();
    if (!this.diskless.isHeldByOther()) return true;
    file.unlock();
    return false;
  }

  obstacle(): { reason: string } {
    return { reason: "another process holds it" };
  }

  showWaiting(): void {}

  isHolderWaiting(): undefined {
    return undefined;
  }

  close(): void {
    this.diskless.release();
    if (this.file !== this.target) this.file?.[Symbol.dispose]();
    else if (this.isTaken && this.file.fd() >= 0) this.file.unlock();
  }

  private reopenAndRetry(): boolean {
    this.file!.close();
    this.file = undefined;
    return this.tryTake();
  }

  /** Opens the file or directory. A missing file is created, as by flock(1). */
  private open(): File | undefined {
    const { os, path } = this;
    const flags = this.access | OPEN_FLAGS;
    try {
      return ifPossible(() => os.openFile(path, flags)) ?? os.openFile(path, flags | O_CREATE);
    } catch (error) {
      if (!isOutOfSpace(error)) throw error;
      this.noSpace = error;
      return undefined;
    }
  }
}

/**
 * Adds a hint if flock is unsupported. There is no automatic fallback: a lock directory would not
 * exclude processes that do hold the kernel lock, so the user must choose.
 */
function withFlockHint(error: unknown): unknown {
  return isUnsupported("lock", error)
    ? withHint(error as Error, "kernel locks do not work here; leave out --flock and --shared")
    : error;
}
