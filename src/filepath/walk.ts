import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_IFDIR } from "../kernel/constants.js";
import { typeOf } from "../kernel/kernel.js";
import { sortByName } from "../base/utf8.js";
import { runToEnd } from "../base/work.js";
import { Directory } from "../os/directory.js";
import { onPath } from "../os/errors.js";
import { dirEntry, type FileInfo, fileInfo } from "../os/file-info.js";
import type { Os } from "../os/os.js";
import { VisitedDirectory, readEntries, traverse, type Visitor } from "../os/traverse.js";
import { base, join } from "./lexical.js";
import { attempt, SkipAll, SkipDir, type WalkDirFunc, type WalkFunc } from "./walk-function.js";

/**
 * Applies a walk function's result for an entry of `parent`. Returns whether to descend into it.
 */
function applyResult(result: unknown, parent: Directory | undefined, isDir: boolean): boolean {
  for (let above = parent; above instanceof VisitedDirectory; above = above.parent) {
    if (result === SkipAll || (result === SkipDir && !isDir)) above.entries = [];
    if (result !== SkipAll) break;
  }
  return result !== SkipDir && result !== SkipAll;
}

function walkWith(
  os: Os,
  root: string,
  visit: (path: string, nothing: null, error: Error) => unknown,
  visitor: Visitor<void>,
): void {
  const [info, error] = attempt(() => os.lstat(root));
  if (error) {
    applyResult(visit(root, null, error), undefined, false);
    return;
  }
  const enter = (directory: VisitedDirectory<void>): boolean => {
    if (directory.depth === 0) directory.prefix = join(root, "x").slice(0, -1);
    return visitor.enter(directory);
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
  function visitEntry(parent: Directory, name: string, type: number, error: Error | null): boolean {
    const path = parent.prefix + name;
    const entry = dirEntry(parent.depth < 0 ? base(name) : name, type, () => os.lstat(path));
    return applyResult(visit(path, entry, error), parent, type === S_IFDIR);
  }
  walkWith(os, root, visit, {
    visitFile: (parent, name, type) => void visitEntry(parent, name, type, null),
    enter: ({ parent, name }) => visitEntry(parent, name, S_IFDIR, null),
    failed(error, directory) {
      if (!directory) throw error;
      visitEntry(directory.parent, directory.name, S_IFDIR, error);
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
    if (error) applyResult(visit(path, null, error), parent, true);
    return info;
  }
  walkWith(os, root, visit, {
    visitFile(parent, name) {
      const info = lstat(parent, name);
      if (info) applyResult(visit(parent.prefix + name, info, null), parent, false);
    },
    // Unlike WalkDir, Go's Walk reads a directory before it calls the walk function for it.
    enter(directory) {
      const info = lstat(directory.parent, directory.name);
      if (!info) return false;
      const [entries, error] = attempt(() => readEntries(directory));
      directory.entries = sortByName(entries ?? []).reverse();
      return applyResult(visit(directory.path, info, error), directory.parent, true);
    },
    prepare: () => false,
    failed(error) {
      throw error;
    },
  });
}
