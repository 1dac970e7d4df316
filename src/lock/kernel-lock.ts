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

/** A `flock` on a file itself. */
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
    if (target instanceof File) return (this.isTaken = target.tryLock({ shared }));
    const file = (this.file ??= this.open());
    if (!file) return onPath("lock", target, () => this.diskless.tryTake(this.noSpace));
    try {
      if (!file.tryLock({ shared })) return false;
    } catch (error) {
      // NFS gives an exclusive lock only to a descriptor that can write. As flock(1) does, ask for
      // one only then: a program that is open for writing cannot be started.
      if (!hasCode(error, "EBADF", "EIO") || this.access === O_RDWR) throw withoutFlock(error);
      this.access = O_RDWR;
      return this.tryAgain();
    }
    // The last holder may have removed or replaced the file. A lock on the old one excludes nobody.
    if (!ifPossible(() => sameFile(os.stat(target), file.stat()))) return this.tryAgain();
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

  private tryAgain(): boolean {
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

/** A lock directory would not exclude those who do hold the kernel lock, so the user must choose. */
function withoutFlock(error: unknown): unknown {
  return isUnsupported("lock", error)
    ? withHint(error as Error, "kernel locks do not work here; leave out --flock and --shared")
    : error;
}
