import type { Work } from "../base/work.js";
import { isBucketName, isTreeSlot } from "../journal/format/buckets.js";
import { S_IFDIR } from "../kernel/constants.js";
import type { Kernel } from "../kernel/kernel.js";
import { Directory } from "../os/directory.js";
import { Os } from "../os/os.js";
import type { RemovalState } from "../os/removal.js";
import { traverse, type VisitedDirectory } from "../os/traverse.js";
import { emptyTally } from "./job.js";
import { TreeRemoval } from "./remove.js";
import { Selection } from "./selection.js";

/** Removes the files and whole trees in a trash's buckets, and nothing else. */
class TrashRemoval extends TreeRemoval {
  override visitFile(parent: Directory, name: string, type: number): Work | void {
    if (parent.depth > 0) return super.visitFile(parent, name, type);
  }

  override enter(folder: VisitedDirectory<RemovalState>): boolean {
    const { depth, name } = folder;
    const isOther = (depth === 1 && !isBucketName(name)) || (depth === 2 && !isTreeSlot(name));
    return !isOther && super.enter(folder);
  }

  override leave(folder: VisitedDirectory<RemovalState>): void {
    if (folder.depth > 1) super.leave(folder);
  }
}

/** Frees most of a journal's trash on several threads. The journal deals with what remains. */
export function* emptyTrashInThreads(kernel: Kernel, trash: number): Work {
  if (!kernel.direct) return;
  const job = { os: new Os(kernel), tally: emptyTally(), fail() {} };
  const top = { name: ".", type: S_IFDIR };
  yield* traverse(Directory.base(kernel, trash), top, new TrashRemoval(job, new Selection({})));
}
