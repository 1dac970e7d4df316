import { clean, parentOf } from "../base/paths.js";
import { AT_FDCWD, AT_REMOVEDIR } from "../kernel/constants.js";
import { ifPossible, isPossible } from "../kernel/errno.js";
import type { Os } from "../os/os.js";

/** The directories that `mkdirAll(path)` would create, deepest first. */
export function missingDirectories(os: Os, path: string): string[] {
  const isMissing = (name: string): boolean => !isPossible(() => os.lstat(name));
  const missing: string[] = [];
  for (let up = path; isMissing(up) && up !== parentOf(up); up = parentOf(up)) missing.push(up);
  // `new/../old` cannot be reached until `new` is made, although `old` exists.
  return missing.filter((name) => isMissing(clean(name)));
}

/** Removes the directories that were created for work that failed, if they are still empty. */
export function removeIfEmpty(os: Os, directories: readonly string[]): void {
  for (const path of directories)
    ifPossible(() => os.kernel.unlinkat(AT_FDCWD, path, AT_REMOVEDIR));
}
