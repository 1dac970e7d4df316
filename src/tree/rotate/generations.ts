// How the old generations of a log are named: by number, or by date.
import { AT_FDCWD } from "../../kernel/constants.js";
import { hasSeparator, lastElement, parentOf } from "../../base/paths.js";
import { onPaths } from "../../os/errors.js";
import { Os } from "../../os/os.js";
import { renameNoReplace } from "../../os/staging.js";
import { type DatePattern, parseDatePattern } from "../../values/date-pattern.js";
import { quoted, UsageError } from "../../values/usage-error.js";

/** One old version of a log. It exists as `path`, as `path.gz`, or after a crash as both. */
export interface Generation {
  path: string;
  isPlain: boolean;
  isGzipped: boolean;
}

export interface Generations {
  /** The name that the log gets when it is rotated. */
  readonly next: string;
  /** Newest first. */
  list(): Generation[];
  /** Whether `next` is in use, and cannot be freed. */
  isNextTaken(): boolean;
  freeNext(): void;
}

/**
 * A suffix this large, after a gap in the numbering, is taken for a date or an id rather than a
 * generation.
 */
const FIRST_DOUBTFUL_NUMBER = 1000;

const NUMBER_SUFFIX = /^\.[1-9]\d{0,8}$/;

/** Returns a predicate that recognizes a generation's suffix, such as `.1` or a date. */
export function suffixTest(dateSuffix: string | undefined): (text: string) => boolean {
  if (dateSuffix === undefined) return (text) => NUMBER_SUFFIX.test(text);
  const pattern = parseDateSuffix(dateSuffix);
  return (text) => pattern.parse(text) !== undefined;
}

export function filesOf({ path, isPlain, isGzipped }: Generation): string[] {
  return [...(isPlain ? [path] : []), ...(isGzipped ? [`${path}.gz`] : [])];
}

/**
 * Finds the files whose paths start with `stem`, keyed by the rest of the name without any final
 * `.gz`.
 */
function findBySuffix(os: Os, stem: string): Map<string, Generation> {
  const found = new Map<string, Generation>();
  const start = lastElement(stem);
  for (const { name, isDir } of os.readDir(parentOf(stem))) {
    if (isDir || !name.startsWith(start)) continue;
    const rest = name.slice(start.length);
    const suffix = rest.replace(/\.gz$/, "");
    const generation = found.get(suffix) ?? {
      path: stem + suffix,
      isPlain: false,
      isGzipped: false,
    };
    generation[suffix === rest ? "isPlain" : "isGzipped"] = true;
    found.set(suffix, generation);
  }
  return found;
}

export function renameToNewName({ kernel }: Os, from: string, to: string): void {
  onPaths("rename", from, to, () => renameNoReplace(kernel, AT_FDCWD, from, AT_FDCWD, to));
}

/** `stem.1` is the newest, then `stem.2`, and so on. */
export function numberedGenerations(os: Os, stem: string): Generations {
  function byNumber(): Map<number, Generation> {
    const found = [...findBySuffix(os, stem)]
      .filter(([suffix]) => NUMBER_SUFFIX.test(suffix))
      .map(([suffix, generation]) => [Number(suffix.slice(1)), generation] as const)
      .sort(([a], [b]) => a - b);
    const end = found.findIndex(
      ([number], i) => number >= FIRST_DOUBTFUL_NUMBER && number > (found[i - 1]?.[0] ?? 0) + 2,
    );
    return new Map(end < 0 ? found : found.slice(0, end));
  }

  return {
    next: `${stem}.1`,
    list: () => [...byNumber().values()],
    isNextTaken: () => false,
    freeNext() {
      const generations = byNumber();
      let gap = 1;
      while (generations.has(gap)) gap++;
      for (let number = gap - 1; number > 0; number--) {
        const generation = generations.get(number)!;
        const newNames = filesOf({ ...generation, path: `${stem}.${number + 1}` });
        filesOf(generation).forEach((name, i) => renameToNewName(os, name, newNames[i]!));
      }
    },
  };
}

/** Generations named `stem` plus the time of their rotation. They are never renamed. */
export function datedGenerations(os: Os, stem: string, pattern: DatePattern): Generations {
  const next = stem + pattern.format(new Date());

  function sortKey(suffix: string, generation: Generation): number[] | undefined {
    const fields = pattern.parse(suffix);
    if (!fields || pattern.hasYear) return fields;
    return [os.lstat(filesOf(generation)[0]!).modTime.getTime(), ...fields];
  }

  const list = (): Generation[] =>
    [...findBySuffix(os, stem)]
      .flatMap(([suffix, generation]) => {
        const key = sortKey(suffix, generation);
        return key ? [{ key, generation }] : [];
      })
      .sort((a, b) => b.key.map((field, i) => field - a.key[i]!).find(Boolean) ?? 0)
      .map(({ generation }) => generation);

  return { next, list, isNextTaken: () => list().some(({ path }) => path === next), freeNext() {} };
}

export function parseDateSuffix(text: string): DatePattern {
  if (hasSeparator(text) || text.endsWith(".gz"))
    throw new UsageError(`${quoted(text)} cannot be a suffix: it has a slash, or ends in .gz`);
  return parseDatePattern(text);
}
