import { childOf } from "../../base/paths.js";
import type { Work } from "../../base/work.js";
import { S_IFDIR } from "../../kernel/constants.js";
import { hasCode } from "../../kernel/errno.js";
import type { Kernel } from "../../kernel/kernel.js";
import { discard } from "../../os/discard.js";
import { type Named, removeEmptied } from "../descriptors.js";
import { bucketsOf, eachSlot, isTreeSlot } from "../format/buckets.js";

/** Removes what a trash holds. What cannot be removed stays, for `removeBuckets` to report. */
export function emptyTrash(kernel: Kernel, trash: number): Work {
  return eachSlot(kernel, trash, function* (bucket, name, type) {
    try {
      if (isTreeSlot(name)) yield* discard(kernel, bucket, name);
      // Any other directory was empty when it was moved here. If it is not now, someone wrote to it.
      else if (type === S_IFDIR) removeEmptied(kernel, bucket, name);
      else kernel.unlinkat(bucket, name, 0);
    } catch (error) {
      if (!hasCode(error, "ENOENT", "ENOTEMPTY", "EACCES", "EPERM", "EXDEV")) throw error;
    }
  });
}

/** Removes the buckets. One that still holds something is moved to `outside`, and its path returned. */
export function removeBuckets(
  kernel: Kernel,
  trash: number,
  [fd, outside]: Named,
  id: string,
): string[] {
  return bucketsOf(kernel, trash).flatMap((bucket) => {
    if (removeEmptied(kernel, trash, bucket)) return [];
    const kept = childOf(outside, `osfile-kept-${id}-${bucket}`);
    kernel.renameat(trash, bucket, fd, kept, 0);
    return kept;
  });
}
