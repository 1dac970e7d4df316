// The entry point `osfile/filepath`: Go's `path/filepath`.
import { defaultOs as os } from "../os/default-os.js";
import { evalSymlinks as evalSymlinksOn } from "./eval-symlinks.js";
import { glob as globOn } from "./glob.js";
import { absolute } from "./absolute.js";
import { clean } from "./lexical.js";
import { walkDir as walkDirOn, type WalkDirFunc, type WalkFunc, walk as walkOn } from "./walk.js";

export { fromSlash, isAbs, split, toSlash } from "../base/paths.js";
export {
  base,
  clean,
  dir,
  ext,
  isLocal,
  join,
  localize,
  rel,
  splitList,
  volumeName,
} from "./lexical.js";
export { ErrBadPattern, match } from "./match.js";
export { SkipAll, SkipDir, type WalkDirFunc, type WalkFunc } from "./walk.js";

/**
 * Returns the clean absolute form of `path`. A relative path is joined to the working directory.
 */
export function abs(path: string): string {
  return absolute(os, path);
}

/** Resolves every symlink in `path`. A relative path stays relative, unless a link is absolute. */
export function evalSymlinks(path: string): string {
  return clean(evalSymlinksOn(os, path));
}

/** The paths that match `pattern`, in the syntax of `match`. Unreadable directories are skipped. */
export function glob(pattern: string): string[] {
  return globOn(os, pattern);
}

/**
 * Calls `visit` for `root` and everything below it, in name order, without following symlinks. If a
 * directory cannot be read, `visit` is called for it a second time, with the error.
 */
export function walkDir(root: string, visit: WalkDirFunc): void {
  walkDirOn(os, root, visit);
}

/** As `walkDir`, but with each entry's `lstat`, which makes it slower. */
export function walk(root: string, visit: WalkFunc): void {
  walkOn(os, root, visit);
}
