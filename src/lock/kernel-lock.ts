import { O_CREATE, O_NOCTTY, O_NONBLOCK, O_RDONLY } from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import { identityOf } from "../kernel/kernel.js";
import { sameFile } from "../os/file-info.js";
import { File } from "../os/file.js";
import type { Os } from "../os/os.js";
import type { Claim } from "./claim.js";

/** Opens a file or a directory to lock it. A missing file is created, as by flock(1). */
function openToLock(os: Os, path: string): File {
  const flags = O_RDONLY | O_NOCTTY | O_NONBLOCK;
  return ifPossible(() => os.openFile(path, flags)) ?? os.openFile(path, flags | O_CREATE);
}

/** A `flock` on a file itself. */
export class KernelLock implements Claim {
  readonly key: string;
  readonly path: string;
  private file: File;
  private isTaken = false;

  constructor(
    private readonly os: Os,
    private readonly target: string | File,
    private readonly shared: boolean,
  ) {
    this.file = target instanceof File ? target : openToLock(os, target);
    this.path = this.file.name();
    this.key = identityOf(this.file.stat().sys);
  }

  tryTake(): boolean {
    const { os, target } = this;
    if (!this.file.tryLock({ shared: this.shared })) return false;
    if (target instanceof File || ifPossible(() => sameFile(os.stat(target), this.file.stat())))
      return (this.isTaken = true);
    // The last holder removed or replaced the file, and a lock on the old one excludes nobody.
    this.file.close();
    this.file = openToLock(os, target);
    return this.tryTake();
  }

  obstacle(): { reason: string } {
    return { reason: "another process holds it" };
  }

  showWaiting(): void {}

  isHolderWaiting(): undefined {
    return undefined;
  }

  close(): void {
    if (this.file !== this.target) this.file[Symbol.dispose]();
    else if (this.isTaken && this.file.fd() >= 0) this.file.unlock();
  }
}
