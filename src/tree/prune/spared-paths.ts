// The other spellings under which a prune may meet the file that `--spare` names.
import { composed, foldName, isAscii } from "../../base/name-folding.js";
import { childOf, isDots, joinElements, namesOf, rootOf } from "../../base/paths.js";
import { AT_FDCWD } from "../../kernel/constants.js";
import { isFoundRespelled, isSameEntry, namesIn, storedName } from "../../kernel/equal-names.js";
import type { Kernel } from "../../kernel/kernel.js";

/** The entries of `dir` that `name` stands for: in each Unicode form, and in the disk's own case. */
function entriesFor(kernel: Kernel, dir: string, name: string): string[] {
  const at = [AT_FDCWD, childOf(dir, name)] as const;
  if (isDots(name)) return [name];
  const stored = isFoundRespelled(kernel, at) ? storedName(kernel, at) : undefined;
  const listed = isAscii(name) ? [] : (namesIn(kernel, [AT_FDCWD, dir || "."]) ?? []);
  const forms = listed.filter((other) => composed(other) === composed(name));
  return [...new Set([stored ?? name, ...forms])];
}

function pathsBelow(kernel: Kernel, top: string, names: string[]): string[] {
  let paths = [top];
  for (const name of names)
    paths = paths.flatMap((dir) =>
      entriesFor(kernel, dir, name).map((entry) => childOf(dir, entry)),
    );
  return paths;
}

/**
 * Paths, which need not exist, that spell `path` in another way. FUSE may number a file by the
 * spelling that leads to it, so one of them starts as the pruned directory `top` was written.
 */
export function otherSpellings(kernel: Kernel, path: string, top: string): string[] {
  const names = namesOf(path);
  const paths = pathsBelow(kernel, rootOf(path), names);
  const last = namesOf(top).at(-1);
  for (const [i, name] of names.entries()) {
    if (last === undefined || foldName(name) !== foldName(last)) continue;
    const start = rootOf(path) + joinElements(names.slice(0, i + 1));
    if (isSameEntry(kernel, [AT_FDCWD, start], [AT_FDCWD, top]))
      paths.push(...pathsBelow(kernel, top, names.slice(i + 1)));
  }
  return [...new Set(paths)].filter((other) => other !== path && other !== "");
}
