import { Errno, unsupported } from "../../kernel/errno.js";
import type { Kernel } from "../../kernel/kernel.js";
import { fileCalls } from "./file-calls.js";
import { metadataCalls } from "./metadata-calls.js";
import { nameCalls } from "./name-calls.js";
import { OverlayState } from "./overlay-state.js";
import type { UnknownContent } from "./unknown-content.js";

export interface Overlay extends Kernel {
  unknown: UnknownContent;
  /** Closes the real descriptors that the overlay opened for reading. */
  release(): void;
}

const stopsAt = (action: string) => (): never => {
  throw new Errno("ERR_DRY_RUN", `the dry run stops here: it cannot ${action}`);
};

/**
 * The kernel for a dry run: it reads from `kernel`, and makes every change in memory. It inherits
 * no call from `kernel`, so a call that is added to the interface cannot reach the disk by
 * accident.
 */
export function overlaid(kernel: Kernel): Overlay {
  const overlay = new OverlayState(kernel);
  return {
    can: kernel.can,
    direct: false,
    ...fileCalls(overlay),
    ...nameCalls(overlay),
    ...metadataCalls(overlay),
    pipe: stopsAt("make a pipe"),
    dup: stopsAt("duplicate a descriptor"),
    cachestat: stopsAt("tell what the page cache would hold"),
    chdir: unsupported,
    fchdir: unsupported,
    getcwd: () => kernel.getcwd(),
    unknown: overlay.unknown,
    release: () => overlay.files.close(),
  };
}
