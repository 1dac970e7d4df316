import {
  attempt,
  SkipAll,
  SkipDir,
  type Synchronous,
  synchronous,
  type WalkDirFunc,
} from "../filepath/walk-function.js";
import type { DirEntry } from "../os/file-info.js";
import { ModeType } from "../os/file-mode.js";
import { entryName, type FS, readDir, stat } from "./read.js";

/**
 * Calls `visit` for `root` and everything below it, in name order. It follows no symlink but `root`.
 * If a directory cannot be read, `visit` is called for it a second time, with the error.
 *
 * @example
 * using root = openRoot("uploads");
 * walkDir(root.fs(), ".", (path, entry, error) => error ?? console.log(path));
 */
export function walkDir<F extends WalkDirFunc>(
  fsys: FS,
  root: string,
  visit: Synchronous<F>,
): void {
  const call = synchronous<WalkDirFunc>(visit);
  const [info, failure] = attempt(() => stat(fsys, root));
  if (failure) return void call(root, null, failure);
  const top = { name: info.name, type: info.mode & ModeType, isDir: info.isDir, info: () => info };
  /** For each directory that the walk is in, the entries that are left, last first. */
  const levels: [path: string, entry: DirEntry][][] = [[[root, top]]];
  while (levels.length > 0) {
    const [path = "", entry] = levels.at(-1)!.pop() ?? [];
    if (!entry) {
      levels.pop();
      continue;
    }
    let result = call(path, entry, null);
    if (entry.isDir && result !== SkipDir && result !== SkipAll) {
      const [entries, error] = attempt(() => readDir(fsys, path));
      if (error) result = call(path, entry, error);
      else levels.push(entries.toReversed().map((inner) => [entryName(path, inner.name), inner]));
    }
    if (result === SkipAll) return;
    if (result === SkipDir && !entry.isDir) levels.pop();
  }
}
