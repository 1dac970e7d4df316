// The entry point `osfile/filepath`: Go's `path/filepath`.
import { clean, isAbs, join } from "../base/paths.js";
import { defaultOs as os } from "../os/default-os.js";
import { evalSymlinks as evalSymlinksOn } from "./eval-symlinks.js";
import { glob as globOn } from "./glob.js";
import { walkDir as walkDirOn, type WalkDirFunc, type WalkFunc, walk as walkOn } from "./walk.js";

export { clean, isAbs, join, split } from "../base/paths.js";
export { base, dir, ext, isLocal, rel } from "./lexical.js";
export { ErrBadPattern, match } from "./match.js";
export { SkipAll, SkipDir, type WalkDirFunc, type WalkFunc } from "./walk.js";

/** The path joined to the working directory, unless it is absolute, and cleaned. */
export function abs(path: string): string {
  return isAbs(path) ? clean(path) : join(os.getwd(), path);
}

/** The path with every symlink resolved. A relative one stays so, unless a link is absolute. */
export function evalSymlinks(path: string): string {
  return evalSymlinksOn(os, path);
}

/** The paths that match, by `match` for each element. What cannot be read is passed over. */
export function glob(pattern: string): string[] {
  return globOn(os, pattern);
}

/**
 * Calls `visit` for `root` and all below it, in the order of their names, following no symlink.
 * A directory that cannot be read is told of a second time, with the error.
 */
export function walkDir(root: string, visit: WalkDirFunc): void {
  walkDirOn(os, root, visit);
}

/** As `walkDir`, but with each entry's `lstat`, which makes it slower. */
export function walk(root: string, visit: WalkFunc): void {
  walkOn(os, root, visit);
}
