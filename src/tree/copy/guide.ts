import type { Dirent } from "../../kernel/kernel.js";
import type { Directory } from "../../os/directory.js";

/** Tells a tree copy which entries of a directory to take, so that it need not look at the others. */
export interface CopyGuide {
  entries: Dirent[];
  /** The guides of the subdirectories. One that has none is copied whole. */
  below: Map<string, CopyGuide>;
  /** The files that are to be hard links to their namesakes in another directory. */
  links?: { names: ReadonlySet<string>; from: Directory };
}
