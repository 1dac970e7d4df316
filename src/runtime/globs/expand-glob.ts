import { AT_FDCWD } from "../../kernel/constants.js";
import { tolerating } from "../../kernel/errno.js";
import { asDirectory, childOf, joinElements, pathFrom } from "../../base/paths.js";
import { hasLockSuffix, namesJournal } from "../../kernel/reserved-aliases.js";
import { isJournalName } from "../../kernel/reserved-names.js";
import { sortByName } from "../../base/utf8.js";
import type { Work } from "../../base/work.js";
import { isHeldLock } from "../../lock/is-held.js";
import type { DirEntry } from "../../os/file-info.js";
import { isFailure } from "../../os/errors.js";
import { UsageError } from "../../values/usage-error.js";
import type { Os } from "../../os/os.js";
import {
  type Alternative,
  ANY_DEPTH,
  matchesSegment,
  parseGlob,
  type Segment,
} from "../../values/glob.js";
import type { Kind } from "../arguments/parameters.js";

/**
 * The errors that mean "no match". Any other is thrown, so that an unreadable directory is not
 * silently skipped.
 */
const ABSENT = ["ENOENT", "ENOTDIR", "ELOOP"];

/**
 * Returns the paths that a glob matches, without duplicates, sorted within each brace alternative.
 * Wildcards never follow symlinks, so a symlink cannot lead a removal out of its tree. A relative
 * glob starts from `base`, which is no part of the results.
 */
export function* expandGlob(
  os: Os,
  glob: string,
  namesMissing?: Kind<unknown>["namesMissing"],
  base = "",
): Work<string[]> {
  function entriesOf(relative: string): DirEntry[] {
    const dir = pathFrom(base, relative);
    const isInternal = ({ name, isDir }: DirEntry): boolean =>
      isJournalName(name) ||
      (isDir && namesJournal(os.kernel, [AT_FDCWD, childOf(dir, name)])) ||
      (isDir &&
        hasLockSuffix(os.kernel, [AT_FDCWD, childOf(dir, name)]) &&
        isHeldLock(os.kernel, AT_FDCWD, childOf(dir, name)));
    return (tolerating(ABSENT, () => os.readDir(dir || ".")) ?? []).filter(
      (entry) => !isInternal(entry),
    );
  }

  function* step(dirs: string[], segment: Segment, isLast: boolean): Work<string[]> {
    if (typeof segment === "string") return dirs.map((dir) => childOf(dir, segment));
    const isDeep = segment === ANY_DEPTH;
    const found = new Set(isDeep && !isLast ? dirs : []);
    const pending = new Set(dirs);
    for (const dir of pending) {
      for (const { name, isDir } of entriesOf(dir)) {
        if (isDeep && isDir) pending.add(childOf(dir, name));
        if ((isDir || isLast) && matchesSegment(segment, name)) found.add(childOf(dir, name));
      }
      yield;
    }
    return [...found];
  }

  const alternatives = parseGlob(glob);
  const namesEndings = namesMissing === "always" || (namesMissing && endsInBraces(alternatives));
  const matches = new Set<string>();
  for (const { root, onlyDirectories, segments } of alternatives) {
    let paths = [root];
    for (const [i, segment] of segments.entries())
      paths = yield* step(paths, segment, i === segments.length - 1);
    const plainCount = plainEnding(segments).length;
    const isListed = plainCount === 0 && !onlyDirectories;
    // Yield no missing path below `**`: the next run would match it once created, and go deeper.
    const isNamed =
      namesMissing &&
      (plainCount === segments.length ||
        (namesEndings && plainCount > 0 && !segments.includes(ANY_DEPTH)));

    const exists = (path: string): boolean | undefined =>
      tolerating(ABSENT, () => os.lstat(pathFrom(base, path)).isDir || !onlyDirectories);
    for (const { name } of sortByName(paths.map((path) => ({ name: path })))) {
      if (name === "") continue;
      if (isNamed) matches.add(onlyDirectories ? asDirectory(name) : name);
      else if (isListed || exists(name)) matches.add(name);
    }
  }
  return [...matches];
}

/** Whether braces put several different literal endings after a wildcard. */
function endsInBraces(alternatives: Alternative[]): boolean {
  const endings = alternatives
    .filter(({ segments }) => plainEnding(segments).length < segments.length)
    .map(({ segments }) => joinElements(plainEnding(segments)));
  return new Set(endings.filter(Boolean)).size > 1;
}

/** The names that follow the last wildcard. */
function plainEnding(segments: Segment[]): string[] {
  const last = segments.findLastIndex((segment) => typeof segment !== "string");
  return segments.slice(last + 1) as string[];
}

/** Whether the word would match anything as a glob. False if it is invalid or the search fails. */
export function* wouldExpand(
  os: Os,
  word: string,
  namesMissing: Kind<unknown>["namesMissing"],
  base?: string,
): Work<boolean> {
  try {
    return (yield* expandGlob(os, word, namesMissing, base)).some((path) => path !== word);
  } catch (error) {
    if (isFailure(error) || error instanceof UsageError) return false;
    throw error;
  }
}
