import { siblingOf } from "../base/paths.js";
import { withCallNote } from "../kernel/call-note.js";
import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_IFDIR } from "../kernel/constants.js";
import { errno, ifPossible } from "../kernel/errno.js";
import { isRespelling } from "../kernel/equal-names.js";
import { isSameFile, type Kernel, type Stat, typeOf } from "../kernel/kernel.js";
import { interimName } from "../kernel/reserved-names.js";
import { onPaths } from "./errors.js";

export function rename(kernel: Kernel, oldName: string, newName: string): void {
  const lstat = (name: string): Stat => kernel.fstatat(AT_FDCWD, name, AT_SYMLINK_NOFOLLOW);
  onPaths("rename", oldName, newName, () => {
    const target = withCallNote(
      "Go's own look: Go replaces no directory, where Linux would an empty one",
      () => ifPossible(() => lstat(newName)),
    );
    if (target && isRespelling(kernel, [AT_FDCWD, oldName], [AT_FDCWD, newName]))
      return respell(kernel, oldName, newName, isSameFile(lstat(oldName), target));
    // The kernel would replace an empty directory, but Go never does. It allows two paths to the
    // same directory.
    if (target && typeOf(target) === S_IFDIR) {
      if (!isSameFile(lstat(oldName), target) || oldName === newName) throw errno("EEXIST");
    }
    kernel.renameat(AT_FDCWD, oldName, AT_FDCWD, newName, 0);
  });
}

/**
 * Changes only the case or Unicode form of a name. Linux does nothing, and reports success, if it
 * finds one inode under both names. The file then goes by way of a third, as it does under a journal.
 */
function respell(kernel: Kernel, oldName: string, newName: string, isOneInode: boolean): void {
  kernel.renameat(AT_FDCWD, oldName, AT_FDCWD, newName, 0);
  if (!isOneInode || process.platform !== "linux" || kernel.journal) return;
  const quiet = kernel.unannounced ?? kernel;
  const interim = siblingOf(oldName, interimName());
  quiet.renameat(AT_FDCWD, oldName, AT_FDCWD, interim, 0);
  try {
    quiet.renameat(AT_FDCWD, interim, AT_FDCWD, newName, 0);
  } catch (error) {
    ifPossible(() => quiet.renameat(AT_FDCWD, interim, AT_FDCWD, oldName, 0));
    throw error;
  }
}
