import { unsupported } from "../../kernel/errno.js";
import type { Kernel } from "../../kernel/kernel.js";
import { fileCalls } from "./file-calls.js";
import { metadataCalls } from "./metadata-calls.js";
import { nameCalls } from "./name-calls.js";
import { OverlayState } from "./overlay-state.js";

export interface Overlay extends Kernel {
  /** Closes the real descriptors that it reads through. */
  release(): void;
}

/**
 * A kernel that makes every change in memory, on top of what `kernel` shows. It takes no call over
 * from `kernel`, so one that is added to the interface cannot slip through.
 */
export function overlaid(kernel: Kernel): Overlay {
  const overlay = new OverlayState(kernel);
  return {
    can: kernel.can,
    direct: false,
    ...fileCalls(overlay),
    ...nameCalls(overlay),
    ...metadataCalls(overlay),
    pipe: unsupported,
    chdir: unsupported,
    fchdir: unsupported,
    getcwd: () => kernel.getcwd(),
    release: () => overlay.files.close(),
  };
}
