// Finds the names that an open file has now. An inode does not record them, so this is a search.
import { asDirectory, childOf, clean } from "../base/paths.js";
import { ifPossible } from "../kernel/errno.js";
import { isSameFile, type Stat } from "../kernel/kernel.js";
import { defaultOs } from "../os/default-os.js";
import type { File } from "../os/file.js";
import type { Os } from "../os/os.js";

const MAX_ENTRIES = 5000;

/** Checks each handle's path first, then searches the working folder until it has `wanted` names. */
export function presentNames(os: Os, files: readonly File[], stat: Stat, wanted: number): string[] {
  const here = asDirectory(ifPossible(() => os.kernel.getcwd()) ?? "");
  const names = new Set<string>();
  function consider(path: string): void {
    const name = clean(path.startsWith(here) ? path.slice(here.length) : path);
    const found = ifPossible(() => os.lstat(name).sys);
    if (found && isSameFile(found, stat)) names.add(name);
  }
  for (const file of files) {
    const remembered = ifPossible(() => defaultOs.readlink(`/proc/self/fd/${file.fd()}`));
    consider(remembered ?? file.name());
    if (names.size === 0) consider(file.name());
  }
  const dirs = ["."];
  let count = 0;
  for (const dir of dirs) {
    if (names.size >= wanted || count > MAX_ENTRIES) break;
    for (const { name, isDir } of ifPossible(() => os.readDir(dir)) ?? []) {
      if (++count > MAX_ENTRIES) break;
      consider(childOf(dir, name));
      if (isDir) dirs.push(childOf(dir, name));
    }
  }
  return [...names].sort();
}
