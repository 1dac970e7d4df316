import { joinPrefix } from "../base/paths.js";
import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_IFDIR } from "../kernel/constants.js";
import { typeOf } from "../kernel/kernel.js";
import { sortByName } from "../base/utf8.js";
import { runToEnd } from "../base/work.js";
import { Directory } from "../os/directory.js";
import { isFailure, onPath } from "../os/errors.js";
import { type DirEntry, dirEntry, type FileInfo, fileInfo } from "../os/file-info.js";
import type { Os } from "../os/os.js";
import { VisitedDirectory, readEntries, traverse, type Visitor } from "../os/traverse.js";
import { base } from "./lexical.js";

/** From a walk function: pass over this directory, or over the rest of this file's directory. */
export const SkipDir: unique symbol = Symbol("skip this directory");
/** From a walk function: end the walk. */
export const SkipAll: unique symbol = Symbol("skip everything and stop the walk");

/** It may return `SkipDir` or `SkipAll`. An error that it returns or throws ends the walk. */
export type WalkDirFunc = (path: string, entry: DirEntry | null, error: Error | null) => unknown;
export type WalkFunc = (path: string, info: FileInfo | null, error: Error | null) => unknown;

function attempt<T>(action: () => T): [T, null] | [null, Error] {
  try {
    return [action(), null];
  } catch (error) {
    if (!isFailure(error)) throw error;
    return [null, error];
  }
}

/** Acts on a walk function's answer for an entry of `parent`, and says whether to go on into it. */
function obey(answer: unknown, parent: Directory | undefined, isDir: boolean): boolean {
  if (answer instanceof Error) throw answer;
  for (let above = parent; above instanceof VisitedDirectory; above = above.parent) {
    if (answer === SkipAll || (answer === SkipDir && !isDir)) above.entries = [];
    if (answer !== SkipAll) break;
  }
  return answer !== SkipDir && answer !== SkipAll;
}

function walkWith(
  os: Os,
  root: string,
  visit: (path: string, nothing: null, error: Error) => unknown,
  visitor: Visitor<void>,
): void {
  const [info, error] = attempt(() => os.lstat(root));
  if (error) return void obey(visit(root, null, error), undefined, false);
  const enter = (folder: VisitedDirectory<void>): boolean => {
    if (folder.depth === 0) folder.prefix = joinPrefix(root);
    return visitor.enter(folder);
  };
  runToEnd(
    traverse(
      Directory.base(os.kernel, AT_FDCWD),
      { name: root, type: typeOf(info.sys) },
      { ...visitor, enter },
      { sorted: true },
    ),
  );
}

export function walkDir(os: Os, root: string, visit: WalkDirFunc): void {
  function tell(parent: Directory, name: string, type: number, error: Error | null): boolean {
    const path = parent.prefix + name;
    const entry = dirEntry(parent.depth < 0 ? base(name) : name, type, () => os.lstat(path));
    return obey(visit(path, entry, error), parent, type === S_IFDIR);
  }
  walkWith(os, root, visit, {
    visitFile: (parent, name, type) => void tell(parent, name, type, null),
    enter: ({ parent, name }) => tell(parent, name, S_IFDIR, null),
    failed(error, folder) {
      if (!folder) throw error;
      tell(folder.parent, folder.name, S_IFDIR, error);
    },
  });
}

export function walk(os: Os, root: string, visit: WalkFunc): void {
  function lstat(parent: Directory, name: string): FileInfo | null {
    const path = parent.prefix + name;
    const [info, error] = attempt(() =>
      onPath("lstat", path, () =>
        fileInfo(path, os.kernel.fstatat(parent.fd, name, AT_SYMLINK_NOFOLLOW)),
      ),
    );
    if (error) obey(visit(path, null, error), parent, true);
    return info;
  }
  walkWith(os, root, visit, {
    visitFile(parent, name) {
      const info = lstat(parent, name);
      if (info) obey(visit(parent.prefix + name, info, null), parent, false);
    },
    // Unlike WalkDir, Walk reads a directory before it tells of it.
    enter(folder) {
      const info = lstat(folder.parent, folder.name);
      if (!info) return false;
      const [entries, error] = attempt(() => readEntries(folder));
      folder.entries = sortByName(entries ?? []).reverse();
      return obey(visit(folder.path, info, error), folder.parent, true);
    },
    prepare: () => false,
    failed(error) {
      throw error;
    },
  });
}
