import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_IFDIR } from "../kernel/constants.js";
import { errno, ifPossible } from "../kernel/errno.js";
import { type Kernel, typeOf } from "../kernel/kernel.js";
import { onPath, PathError } from "./errors.js";
import { type FileMode, toUnixMode } from "./file-mode.js";
import { trimSlashes } from "../kernel/path-elements.js";

export function mkdir(kernel: Kernel, name: string, perm: FileMode): void {
  onPath("mkdir", name, () => kernel.mkdirat(AT_FDCWD, name, toUnixMode(perm)));
}

/** Returns the directories that it made, outermost first. */
export function mkdirAll(kernel: Kernel, path: string, perm: FileMode): string[] {
  const typeAt = (name: string, flags: number): number | undefined =>
    ifPossible(() => typeOf(kernel.fstatat(AT_FDCWD, name, flags)));

  const missing: string[] = [];
  for (let name = path; ;) {
    const type = typeAt(name, 0);
    if (type === S_IFDIR) break;
    if (type !== undefined) throw new PathError("mkdir", name, errno("ENOTDIR"));
    missing.push(name);
    const slash = trimSlashes(name).lastIndexOf("/");
    if (slash <= 0) break;
    name = name.slice(0, slash);
  }

  const made: string[] = [];
  for (const name of missing.reverse()) {
    try {
      mkdir(kernel, name, perm);
      made.push(name);
    } catch (error) {
      // Another process may have made it meanwhile, and `a/.` exists once `a` does.
      if (typeAt(name, AT_SYMLINK_NOFOLLOW) !== S_IFDIR) throw error;
    }
  }
  return made;
}
