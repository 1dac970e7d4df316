// `expect tree`: compares a directory with a golden one.
import { childOf } from "../base/paths.js";
import { decode } from "../base/utf8.js";
import { S_IFDIR, S_IFLNK, S_IFREG } from "../kernel/constants.js";
import { isSameFile, type Stat, typeOf } from "../kernel/kernel.js";
import type { Os } from "../os/os.js";
import { Mismatch } from "../runtime/mismatch.js";
import { UsageError } from "../values/usage-error.js";
import { diffTrees } from "./diff-trees.js";
import { Entry } from "./tree.js";

type Entries = Record<string, Entry>;

export class TreeMismatch extends Mismatch {
  constructor(
    message: string,
    diff: string[],
    /** What the golden directory would have to hold, by path. */
    readonly entries: Entries,
  ) {
    super(message, diff);
  }
}

/** Reads a tree through `os`, to see a dry run's changes. Skips `other`, the tree it is compared with. */
function readTree(os: Os, top: string, other: Stat, workFolder: string | undefined): Entries {
  const entries: Entries = Object.create(null);
  const portable = (text: string): string =>
    workFolder === undefined ? text : text.split(workFolder).join("${WORK}");
  function visit(dir: string): void {
    for (const { name } of os.readDir(childOf(top, dir))) {
      const path = dir === "" ? name : childOf(dir, name);
      const whole = childOf(top, path);
      const stat = os.lstat(whole).sys;
      const type = typeOf(stat);
      if (isSameFile(stat, other)) continue;
      if (type === S_IFREG)
        entries[path] = new Entry({ type: "file", content: portable(decode(os.readFile(whole))) });
      else if (type === S_IFLNK)
        entries[path] = new Entry({ type: "symlink", target: portable(os.readlink(whole)) });
      else entries[path] = new Entry({ type: type === S_IFDIR ? "dir" : "other" });
      if (type === S_IFDIR) visit(path);
    }
  }
  visit("");
  return entries;
}

export function expectTree(
  os: Os,
  dir: string,
  golden: string,
  workFolder: string | undefined,
): void {
  const [dirStat, goldenStat] = [os.stat(dir).sys, os.stat(golden).sys];
  if (isSameFile(dirStat, goldenStat))
    throw new UsageError(`${dir} and ${golden} are one directory, so this could never fail`);
  const actual = readTree(os, dir, goldenStat, workFolder);
  const diff = diffTrees(readTree(os, golden, dirStat, workFolder), actual);
  if (diff)
    throw new TreeMismatch(`${dir} does not hold what ${golden} holds`, diff.split("\n"), actual);
}
