import { join, split } from "../base/paths.js";
import { ifPossible } from "../kernel/errno.js";
import type { Os } from "../os/os.js";
import { ErrBadPattern, match, Pattern } from "./match.js";

const MAX_LEVELS = 10_000;

const isMagic = (text: string): boolean => /[*?[\\]/.test(text);

export function glob(os: Os, pattern: string): string[] {
  match(pattern, "");
  if (!isMagic(pattern)) return ifPossible(() => os.lstat(pattern)) ? [pattern] : [];

  const levels: Pattern[] = [];
  let start = pattern;
  do {
    const [dir, file] = split(start);
    if (levels.push(new Pattern(file)) > MAX_LEVELS) throw ErrBadPattern;
    start = dir.slice(0, -1) || dir || ".";
    match(isMagic(start) ? start : "", "");
  } while (isMagic(start));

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
