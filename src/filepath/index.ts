// The entry point `osfile/filepath`: Go's `path/filepath`.
import { type PathLike, toPath } from "../base/arguments.js";
import * as paths from "../base/paths.js";
import { defaultOs as os } from "../os/default-os.js";
import { evalSymlinks as evalSymlinksOn } from "./eval-symlinks.js";
import { glob as globOn } from "./glob.js";
import { absolute } from "./absolute.js";
import { clean } from "./lexical.js";
import { walkDir as walkDirOn, walk as walkOn } from "./walk.js";
import { type Synchronous, synchronous, type WalkDirFunc, type WalkFunc } from "./walk-function.js";

export { fromSlash, toSlash } from "../base/paths.js";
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
export { SkipAll, SkipDir, type WalkDirFunc, type WalkFunc } from "./walk-function.js";

/** Whether the path is absolute. On Windows, that takes a drive or a share. */
export function isAbs(path: PathLike): boolean {
  return paths.isAbs(toPath(path, "path"));
}

/** Splits after the last separator. The two parts add up to the path. */
export function split(path: PathLike): [dir: string, file: string] {
  return paths.split(toPath(path, "path"));
}

/**
 * Returns the clean absolute form of `path`. A relative path is joined to the working directory.
 */
export function abs(path: PathLike): string {
  return absolute(os, toPath(path, "path"));
}

/** Resolves every symlink in `path`. A relative path stays relative, unless a link is absolute. */
export function evalSymlinks(path: PathLike): string {
  return clean(evalSymlinksOn(os, toPath(path, "path")));
}

/** The paths that match `pattern`, in the syntax of `match`. Unreadable directories are skipped. */
export function glob(pattern: string): string[] {
  return globOn(os, pattern);
}

/**
 * Calls `visit` for `root` and everything below it, in name order, without following symlinks. If a
 * directory cannot be read, `visit` is called for it a second time, with the error.
 *
 * @example
 * walkDir("src", (path, entry, error) => {
 *   if (error) return error;
 *   if (entry!.name === "node_modules") return SkipDir;
 *   console.log(path);
 * });
 */
export function walkDir<F extends WalkDirFunc>(root: PathLike, visit: Synchronous<F>): void {
  walkDirOn(os, toPath(root, "root"), synchronous(visit));
}

/** As `walkDir`, but with each entry's `lstat`, which makes it slower. */
export function walk<F extends WalkFunc>(root: PathLike, visit: Synchronous<F>): void {
  walkOn(os, toPath(root, "root"), synchronous(visit));
}
