import { IS_WINDOWS, rootOf, split, volumeOf } from "../base/paths.js";
import { ifPossible } from "../kernel/errno.js";
import type { Os } from "../os/os.js";
import { join } from "./lexical.js";
import { ErrBadPattern, match, Pattern } from "./match.js";

const MAX_LEVELS = 10_000;

const hasWildcard = (text: string): boolean =>
  (IS_WINDOWS ? /[*?[]/ : /[*?[\\]/).test(text.slice(volumeOf(text).length));

export function glob(os: Os, pattern: string): string[] {
  // Matching the empty name throws if the pattern is malformed.
  match(pattern, "");
  if (!hasWildcard(pattern)) return ifPossible(() => os.lstat(pattern)) ? [pattern] : [];

  const levels: Pattern[] = [];
  let start = pattern;
  do {
    const [dir, file] = split(start);
    levels.push(new Pattern(file));
    if (levels.length > MAX_LEVELS) throw ErrBadPattern;
    start = dir === rootOf(dir) ? dir || "." : dir.slice(0, -1);
    match(hasWildcard(start) ? start : "", "");
  } while (hasWildcard(start));

  return levels.reduceRight(
    (dirs, level) =>
      dirs.flatMap((dir) =>
        (ifPossible(() => os.readDir(dir)) ?? [])
          .filter(({ name }) => level.matches(name))
          .map(({ name }) => join(dir, name)),
      ),
    [start],
  );
}
