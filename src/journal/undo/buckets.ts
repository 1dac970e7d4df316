// Clears a stash, or measures it.
import { AT_REMOVEDIR, S_IFDIR } from "../../kernel/constants.js";
import { succeeds, tolerating } from "../../kernel/errno.js";
import { type Kernel, typeOf } from "../../kernel/kernel.js";
import { lookUp } from "../../kernel/look-up.js";
import type { Work } from "../../base/work.js";
import { list, type Named, openDirectory, release } from "../descriptors.js";

const keptName = (id: string, shelf: string): string => `osfile-kept-${id}-${shelf}`;

function shelvesOf(kernel: Kernel, stash: number): string[] {
  return list(kernel, stash, ".")
    .map(({ name }) => name)
    .filter((name) => /^\d+$/.test(name));
}

/** Calls `action` for each thing that a stash holds. */
export function* eachShelved(
  kernel: Kernel,
  stash: number,
  action: (shelf: number, name: string, type: number) => void,
): Work {
  for (const shelf of shelvesOf(kernel, stash)) {
    const fd = openDirectory(kernel, stash, shelf);
    try {
      for (const { name, type } of list(kernel, fd, ".")) {
        const stat = type ? undefined : lookUp(kernel, fd, name);
        action(fd, name, stat ? typeOf(stat) : type);
      }
    } finally {
      release(kernel, fd);
    }
    yield;
  }
}

/** A directory was empty when it was moved aside. If it is not now, someone has written to it. */
export function freeShelves(kernel: Kernel, stash: number): Work {
  return eachShelved(kernel, stash, (fd, name, type) => {
    if (type !== S_IFDIR) kernel.unlinkat(fd, name, 0);
    else tolerating(["ENOTEMPTY", "EEXIST"], () => kernel.unlinkat(fd, name, AT_REMOVEDIR));
  });
}

/** Removes the shelves. One that still holds something is moved out, and its new name returned. */
export function removeShelves(kernel: Kernel, stash: number, [outside, id]: Named): string[] {
  return shelvesOf(kernel, stash).flatMap((shelf) => {
    if (succeeds(["ENOTEMPTY", "EEXIST"], () => kernel.unlinkat(stash, shelf, AT_REMOVEDIR)))
      return [];
    kernel.renameat(stash, shelf, outside, keptName(id, shelf), 0);
    return keptName(id, shelf);
  });
}
