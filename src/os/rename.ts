import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_IFDIR } from "../kernel/constants.js";
import { errno, ifPossible } from "../kernel/errno.js";
import { isSameFile, type Kernel, type Stat, typeOf } from "../kernel/kernel.js";
import { onPaths } from "./errors.js";

export function rename(kernel: Kernel, oldName: string, newName: string): void {
  const lstat = (name: string): Stat => kernel.fstatat(AT_FDCWD, name, AT_SYMLINK_NOFOLLOW);
  onPaths("rename", oldName, newName, () => {
    // The kernel would replace an empty directory, but Go never does. Two spellings of the same
    // directory are allowed, so that its case can be changed on a case-insensitive filesystem.
    const target = ifPossible(() => lstat(newName));
    if (target && typeOf(target) === S_IFDIR) {
      if (!isSameFile(lstat(oldName), target) || oldName === newName) throw errno("EEXIST");
    }
    kernel.renameat(AT_FDCWD, oldName, AT_FDCWD, newName, 0);
  });
}
