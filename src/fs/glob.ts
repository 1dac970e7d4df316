import { string } from "../base/arguments.js";
import { ErrBadPattern, Pattern } from "../filepath/match.js";
import { ifPossible, isPossible } from "../kernel/errno.js";
import { checked, entryName, type FS, readDir, stat } from "./read.js";

const MAX_LEVELS = 10_000;
const WILDCARD = /[*?[\\]/;

/**
 * The names that match `pattern`, in the syntax of `filepath.match` but with `/` and `\` as on
 * Linux. Unreadable directories are skipped. Throws `ErrBadPattern` if the pattern is malformed.
 *
 * @example
 * glob(dirFS("site"), "posts/*.md");
 */
export function glob(fsys: FS, pattern: string): string[] {
  checked(fsys);
  if (new Pattern(string(pattern, "pattern"), true).isBad) throw ErrBadPattern;
  if (!WILDCARD.test(pattern)) return isPossible(() => stat(fsys, pattern)) ? [pattern] : [];
  const elements = pattern.split("/");
  const first = elements.findIndex((element) => WILDCARD.test(element));
  const levels = elements.slice(first).map((element) => new Pattern(element, true));
  if (levels.length > MAX_LEVELS || levels.some(({ isBad }) => isBad)) throw ErrBadPattern;
  return levels.reduce(
    (dirs, level) =>
      dirs.flatMap((dir) =>
        (ifPossible(() => readDir(fsys, dir)) ?? [])
          .filter(({ name }) => level.matches(name))
          .map(({ name }) => entryName(dir, name)),
      ),
    [first === 0 ? "." : elements.slice(0, first).join("/")],
  );
}
