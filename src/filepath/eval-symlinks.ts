import { clean, isDots, joinElements } from "../base/paths.js";
import { Errno, errno } from "../kernel/errno.js";
import { resolvePath } from "../kernel/resolve-path.js";
import { ModeSymlink } from "../os/file-mode.js";
import type { Os } from "../os/os.js";

const MAX_GO_LINKS = 255;
const ErrTooManyLinks = new Errno("ELOOP", "EvalSymlinks: too many links");

/**
 * Go's `filepath.EvalSymlinks`. `onLink` is called with the path of each symlink that it follows.
 */
export function evalSymlinks(os: Os, path: string, onLink?: (path: string) => void): string {
  let root = "";
  /** The elements resolved so far. None is a symlink, so cleaning them lexically is safe. */
  let resolved: string[] = [];

  function goUp(): void {
    // Go keeps "a/.." unsimplified while "a" is the only element, and its error messages show that.
    if (resolved.length > 1 && resolved.at(-1) !== "..") resolved.pop();
    else resolved.push("..");
  }

  resolvePath(path, {
    maxLinks: MAX_GO_LINKS,
    tooManyLinks: ErrTooManyLinks,
    goToRoot(newRoot) {
      root = newRoot;
      resolved = [];
    },
    step(name, isLast, endsInSlash) {
      if (name === "..") goUp();
      if (isDots(name)) return undefined;
      const next = root + joinElements([...resolved, name]);
      const info = os.lstat(next);
      if (info.mode & ModeSymlink) {
        onLink?.(next);
        return os.readlink(next);
      }
      if (!info.isDir && (!isLast || endsInSlash)) throw errno("ENOTDIR");
      resolved.push(name);
      return undefined;
    },
  });
  return clean(root + joinElements(resolved));
}
