// The layout of a trash: numbered folders, called buckets, of numbered entries, called slots.
import { lastElement } from "../../base/paths.js";
import type { Work } from "../../base/work.js";
import { S_IFDIR, S_IFREG } from "../../kernel/constants.js";
import { ifPossible } from "../../kernel/errno.js";
import { type Kernel, type Stat, typeOf } from "../../kernel/kernel.js";
import { lookUp } from "../../kernel/look-up.js";
import { isJournalName } from "../../kernel/reserved-names.js";
import { Directory } from "../../os/directory.js";
import { traverse } from "../../os/traverse.js";
import { list, openDirectory, release } from "../descriptors.js";

/** A directory gets slower as it grows, so a bucket holds only this many slots. */
export const BUCKET_SIZE = 1000;

/**
 * The suffix of a slot that holds a whole tree. Any other directory was empty when it was moved, or
 * held only a trash of the same run.
 */
export const TREE_SUFFIX = ".tree";

export const isBucketName = (name: string): boolean => /^\d+$/.test(name);
export const isTreeSlot = (name: string): boolean => /^\d+\.tree$/.test(name);

export function bucketsOf(kernel: Kernel, trash: number): string[] {
  return list(kernel, trash, ".")
    .map(({ name }) => name)
    .filter(isBucketName);
}

/** Calls `action` for each slot of a trash that holds something. */
export function* eachSlot(
  kernel: Kernel,
  trash: number,
  action: (bucket: number, name: string, type: number) => Work | void,
): Work {
  for (const bucket of bucketsOf(kernel, trash)) {
    const fd = openDirectory(kernel, trash, bucket);
    try {
      for (const { name, type } of list(kernel, fd, ".")) {
        const stat = type ? undefined : lookUp(kernel, fd, name);
        yield* action(fd, name, stat ? typeOf(stat) : type) ?? [];
      }
    } finally {
      release(kernel, fd);
    }
    yield;
  }
}

/** Calls `action` for what a slot holds: one file, or each entry of a tree. */
export function statSlot(
  kernel: Kernel,
  fd: number,
  path: string,
  action: (stat: Stat) => void,
): Work {
  function visit(parent: Directory, name: string): void {
    const stat = ifPossible(() => lookUp(kernel, parent.fd, name));
    if (stat) action(stat);
  }
  const type = isTreeSlot(lastElement(path)) ? S_IFDIR : S_IFREG;
  return traverse<void>(
    Directory.base(kernel, fd),
    { name: path, type },
    {
      visitFile: visit,
      enter({ parent, name }) {
        // A trash that came along with its folder is counted by itself.
        if (isJournalName(name)) return false;
        visit(parent, name);
        return true;
      },
      failed() {},
    },
  );
}
