// Decides the conditions of `if`, other than `ok`.
import { parentOf } from "../base/paths.js";
import type { Work } from "../base/work.js";
import { AT_SYMLINK_NOFOLLOW, S_IFLNK } from "../kernel/constants.js";
import { ifPossible, tolerating } from "../kernel/errno.js";
import { isSameFile, type Stat, typeOf } from "../kernel/kernel.js";
import { onPath, refusal } from "../os/errors.js";
import type { Os } from "../os/os.js";
import { emptyTally } from "../tree/job.js";
import { later, Selection } from "../tree/selection.js";
import { walkTree } from "../tree/walk.js";
import { UsageError } from "../values/usage-error.js";
import { pathExists, pathsOf } from "./step-arguments.js";
import type { Test, Word } from "./syntax.js";
import { evaluate, type Lookup, textOf } from "./words.js";

/** Node sets times to the microsecond, so a copy can be this much older than its source. */
const TOLERANCE_NS = 999n;

export function patternOf(source: string): RegExp {
  try {
    return new RegExp(source);
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
}

/** The latest time of a file, or of anything in a tree. `counts` may leave an entry out. */
function* newestIn(
  os: Os,
  path: string,
  counts: (stat: Stat) => boolean = () => true,
): Work<bigint> {
  const top = os.stat(path);
  let newest = counts(top.sys) ? top.modTimeNs : -(2n ** 64n);
  if (!top.isDir) return newest;
  const fail = (error: Error): never => {
    throw error;
  };
  yield* walkTree({ os, fail, tally: emptyTally() }, path, new Selection({}), {
    followTop: true,
    before({ kernel, fd, prefix, depth }, name) {
      if (depth < 0) return;
      const stat = onPath("lstat", prefix + name, () =>
        kernel.fstatat(fd, name, AT_SYMLINK_NOFOLLOW),
      );
      const target =
        typeOf(stat) === S_IFLNK ? ifPossible(() => kernel.fstatat(fd, name, 0)) : undefined;
      for (const one of [stat, target]) if (one && counts(one)) newest = later(newest, one.mtimeNs);
    },
  });
  return newest;
}

function* isOutdated(os: Os, target: string, sources: readonly string[]): Work<boolean> {
  if (!tolerating(["ENOENT", "ENOTDIR"], () => os.stat(target))) return true;
  const made = yield* newestIn(os, target);
  // Making the target changes the time of the directory that holds it, which may be a source too.
  const holder = ifPossible(() => os.stat(parentOf(target)).sys);
  const counts = (stat: Stat): boolean => !holder || !isSameFile(stat, holder);
  for (const source of sources)
    if ((yield* newestIn(os, source, counts)) > made + TOLERANCE_NS) return true;
  return false;
}

function* anyOutdated([target, ...from]: Word[], lookup: Lookup, os: Os): Work<boolean> {
  const sources = yield* pathsOf(from, lookup, os);
  if (sources.length === 0)
    throw refusal("glob", textOf(evaluate(from[0]!, lookup)), "nothing matches", "ENOENT");
  for (const source of sources) os.stat(source);
  const targets = yield* pathsOf([target!], lookup, os);
  for (const path of targets) if (yield* isOutdated(os, path, sources)) return true;
  return targets.length === 0;
}

export function* holds(
  { test, words }: Exclude<Test, { test: "ok" }>,
  lookup: Lookup,
  os: Os,
): Work<boolean> {
  if (test === "outdated") return yield* anyOutdated(words, lookup, os);
  if (test === "exists" || test === "missing")
    return (yield* pathExists(words[0]!, lookup, os)) === (test === "exists");
  const [first = "", second = ""] = words.map((word) => textOf(evaluate(word, lookup)));
  return test === "match" ? patternOf(second).test(first) : first === second;
}
