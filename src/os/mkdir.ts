import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_IFDIR, S_IFLNK } from "../kernel/constants.js";
import { ErrPathEscapes } from "../wrappers/confine.js";
import { errno } from "../kernel/errno.js";
import { type Kernel, typeOf } from "../kernel/kernel.js";
import { asPathError, isFailure, onPath, PathError, withHint } from "./errors.js";
import { type FileMode, toUnixMode } from "./file-mode.js";
import { rootOf, split, trimSeparators } from "../base/paths.js";

export function mkdir(kernel: Kernel, name: string, perm: FileMode): void {
  onPath("mkdir", name, () => kernel.mkdirat(AT_FDCWD, name, toUnixMode(perm)));
}

export function mkdirAll(kernel: Kernel, path: string, perm: FileMode): void {
  const typeAt = (name: string, flags: number): number | undefined => {
    try {
      return typeOf(kernel.fstatat(AT_FDCWD, name, flags));
    } catch (error) {
      if (error === ErrPathEscapes || !isFailure(error)) throw asPathError("mkdir", path, error);
      return undefined;
    }
  };

  const missing: string[] = [];
  for (let name = path; ;) {
    const type = typeAt(name, 0);
    if (type === S_IFDIR) break;
    if (type !== undefined) throw new PathError("mkdir", name, errno("ENOTDIR"));
    missing.push(name);
    const [above] = split(trimSeparators(name));
    if (above === rootOf(name)) break;
    name = above.slice(0, -1);
  }

  for (const name of missing.reverse()) {
    try {
      mkdir(kernel, name, perm);
    } catch (error) {
      // Another process may have made it meanwhile, and `a/.` exists once `a` does.
      const type = typeAt(name, AT_SYMLINK_NOFOLLOW);
      if (type === S_IFLNK)
        throw withHint(error as PathError, `${name} is a symlink that leads to no directory`);
      if (type !== S_IFDIR) throw error;
    }
  }
}
