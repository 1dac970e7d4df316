// The filters that choose entries of a tree: name, glob, exclusion, type, age, size and depth.
import { caseless, composed, isAscii } from "../base/name-folding.js";
import {
  asDirectory,
  hasRoot,
  isEntryName,
  joinElements,
  lastElement,
  namesOf,
  parentOf,
  rootOf,
  SEPARATOR,
  toSlash,
} from "../base/paths.js";
import { S_IFDIR, S_IFLNK, S_IFREG } from "../kernel/constants.js";
import { type Kernel, type Stat, typeOf } from "../kernel/kernel.js";
import {
  type Alternative,
  matchesPath,
  matchesSegment,
  parseGlob,
  typedGlob,
} from "../values/glob.js";
import { nanosecondsAgo } from "../values/time.js";
import { quoted, UsageError } from "../values/usage-error.js";
import { CaseProbe } from "./case-probe.js";

export const AGE_BY = ["modified", "accessed", "changed", "any"] as const;
export type AgeBy = (typeof AGE_BY)[number];

/**
 * Filters for the entries of a tree. An entry must pass every option given, and match any one item
 * of a list.
 */
export interface SelectOptions {
  /** A glob for the last element. */
  name?: string | readonly string[];
  /** A glob for the path below the top. */
  glob?: string | readonly string[];
  /**
   * Globs for entries to skip, along with their contents. A glob without a slash matches at any
   * depth.
   */
  exclude?: string | readonly string[];
  type?: "file" | "dir" | "symlink";
  /** An age in milliseconds. */
  olderThan?: number;
  newerThan?: number;
  /** Which time gives an entry's age; `any` is the newest of the three. Default: `modified`. */
  ageBy?: AgeBy;
  /** Bytes. */
  largerThan?: number;
  smallerThan?: number;
  /** The deepest level to visit. The top directory's own entries are at depth 1. */
  maxDepth?: number;
}

/**
 * The age and size filters, which need a `stat`. They are plain data, so a worker thread can
 * receive them.
 */
export interface StatFilters {
  ageBy: AgeBy;
  before: bigint | undefined;
  after: bigint | undefined;
  largerThan: number | undefined;
  smallerThan: number | undefined;
}

export type GlobOption = "name" | "glob" | "exclude";

interface Rule extends Alternative {
  /** The rule matches only the entry's name, and so applies at any depth. */
  anyDepth: boolean;
}

/** The rules of each option, and the exclusions again with their Unicode form or case removed. */
type Rules = Record<GlobOption | "composed" | "caseless", Rule[]>;

const withoutFormOrCase = (text: string): string => composed(caseless(composed(text)));

const AMOUNTS = ["olderThan", "newerThan", "largerThan", "smallerThan", "maxDepth"] as const;
const TYPES = { file: S_IFREG, dir: S_IFDIR, symlink: S_IFLNK };

/**
 * Parses a glob option. A glob that can never match is refused: as an `exclude`, it would protect
 * nothing.
 */
export function parseRules(option: GlobOption, text: string): Rule[] {
  return parseGlob(typedGlob(text)).map((alternative) => {
    const anyDepth = option !== "glob" && alternative.segments.length === 1;
    const segments = alternative.segments.filter((segment) => segment !== ".");
    if (option === "name" && (!anyDepth || alternative.root))
      throw new UsageError(
        `${quoted(text)} has a slash, and a name has none`,
        "--glob matches a path",
      );
    if (alternative.root || segments.includes("..") || segments.length === 0) {
      throw new UsageError(
        `${quoted(text)} is not a path below the directory`,
        "write it relative to that, as keep/old or ./keep",
      );
    }
    return { ...alternative, segments, anyDepth };
  });
}

/** The rules of a valid exclusion in another spelling. There are none if that is no glob. */
function respelledRules(text: string, respell: (text: string) => string): Rule[] {
  try {
    return parseRules("exclude", respell(text));
  } catch (error) {
    if (error instanceof UsageError) return [];
    throw error;
  }
}

export const later = (a: bigint, b: bigint): bigint => (a > b ? a : b);

/** The time that an entry's age is counted from. */
export function timeOf({ ageBy }: StatFilters, { mtimeNs, atimeNs, ctimeNs }: Stat): bigint {
  if (ageBy === "modified") return mtimeNs;
  if (ageBy === "any") return later(mtimeNs, later(atimeNs, ctimeNs));
  return ageBy === "accessed" ? atimeNs : ctimeNs;
}

export function passesAge({ before, after }: StatFilters, time: bigint): boolean {
  return (before === undefined || time < before) && (after === undefined || time > after);
}

export function passesSize(
  { largerThan = -1, smallerThan = Infinity }: StatFilters,
  size: number,
): boolean {
  return size > largerThan && size < smallerThan;
}

/**
 * Parsed `SelectOptions`. In its methods, `above` is the path from the top to the entry's parent,
 * with a final slash.
 */
export class Selection {
  readonly limits: StatFilters;
  readonly maxDepth: number;
  readonly hasLimits: boolean;
  /** A name or a glob was given. */
  readonly hasPatterns: boolean;
  /** There is no filter other than `exclude` and `maxDepth`. */
  readonly picksAll: boolean;
  /** There is no `exclude` or `maxDepth`, so every directory is entered. */
  readonly entersAll: boolean;
  private readonly rules: Rules;
  /** Whether composing, or removing case, leaves the exclusions as they are. */
  private readonly exclusionsAre: { ascii: boolean; caseless: boolean };
  private readonly probe: CaseProbe | undefined;
  /** The path of the top, with a final slash. */
  private readonly top: string = "";
  private readonly type: number | undefined;

  constructor(options: SelectOptions) {
    const { olderThan, newerThan, largerThan, smallerThan, maxDepth, type } = options;
    for (const key of AMOUNTS) requireAmount(key, options[key]);
    requireChoice("type", type, Object.keys(TYPES));
    const { ageBy = "modified" } = options;
    requireChoice("ageBy", ageBy, AGE_BY);
    const textsOf = (option: GlobOption): string[] => [options[option] ?? []].flat();
    const rules = (option: GlobOption): Rule[] =>
      textsOf(option).flatMap((text) => parseRules(option, text));
    const exclusions = textsOf("exclude");
    const ago = (ms: number | undefined): bigint | undefined =>
      ms === undefined ? undefined : nanosecondsAgo(ms);
    this.rules = {
      name: rules("name"),
      glob: rules("glob"),
      exclude: rules("exclude"),
      composed: exclusions.flatMap((text) => respelledRules(text, composed)),
      caseless: exclusions.flatMap((text) => respelledRules(text, withoutFormOrCase)),
    };
    this.exclusionsAre = {
      ascii: exclusions.every(isAscii),
      caseless: exclusions.every((text) => text === withoutFormOrCase(text)),
    };
    this.type = type && TYPES[type];
    this.limits = { ageBy, before: ago(olderThan), after: ago(newerThan), largerThan, smallerThan };
    this.maxDepth = maxDepth ?? Infinity;
    this.hasLimits = (olderThan ?? newerThan ?? largerThan ?? smallerThan) !== undefined;
    this.hasPatterns = this.rules.name.length + this.rules.glob.length > 0;
    this.entersAll = maxDepth === undefined && this.rules.exclude.length === 0;
    this.picksAll = !this.hasLimits && !this.hasPatterns && type === undefined;
  }

  /** Returns the selection for trees that `kernel` reaches. Its exclusions ignore case where they do. */
  on(kernel: Kernel): Selection {
    return this.rules.exclude.length === 0 ? this : this.with({ probe: new CaseProbe(kernel) });
  }

  /** Returns the selection for the entries of the directory `top`, with the same exclusions. */
  at(top: string): Selection {
    return this.rules.exclude.length === 0 ? this : this.with({ top: asDirectory(top) });
  }

  private with(changes: object): Selection {
    return Object.assign(Object.create(Selection.prototype) as Selection, this, changes);
  }

  /**
   * Returns the selection for the tree at `top`. An exclusion may then start with `top`, like the
   * paths that `walk` prints.
   */
  below(top: string): Selection {
    return this.at(top).withExclusionsAfter([namesOf(top)]);
  }

  /**
   * As `below`, for a command that removes. There an exclusion may start at any element of `top`,
   * so that `--exclude d/keep` protects the same file under `d`, `$PWD/d` and `d/*`.
   */
  protectingBelow(top: string): Selection {
    const names = namesOf(top);
    return this.at(top).withExclusionsAfter(names.map((_, start) => names.slice(start)));
  }

  /**
   * For each exclusion that starts with one of the prefixes in `starts`, adds a rule without that
   * prefix.
   */
  private withExclusionsAfter(starts: string[][]): Selection {
    if (this.rules.exclude.length === 0) return this;
    const extended = (rules: Rule[], respell = (name: string): string => name): Rule[] => [
      ...rules,
      ...starts.flatMap((names) =>
        rules
          .filter(({ segments }) => names.length > 0 && segments.length > names.length)
          .filter(({ segments }) => names.every((name, i) => segments[i] === respell(name)))
          .map((rule) => ({ ...rule, segments: rule.segments.slice(names.length) })),
      ),
    ];
    const rules: Rules = {
      ...this.rules,
      exclude: extended(this.rules.exclude),
      composed: extended(this.rules.composed, composed),
      caseless: extended(this.rules.caseless, withoutFormOrCase),
    };
    // A top in another spelling gives rules that only the respelled lists have.
    const exclusionsAre = {
      ascii: this.exclusionsAre.ascii && rules.composed.length === rules.exclude.length,
      caseless: this.exclusionsAre.caseless && rules.caseless.length === rules.exclude.length,
    };
    return this.with({ rules, exclusionsAre });
  }

  /** An exclusion matches in either Unicode form, and in any case where the disk ignores that. */
  excludes(above: string, name: string, type: number): boolean {
    const { rules, exclusionsAre, probe } = this;
    if (rules.exclude.length === 0) return false;
    if (matchesAny(rules.exclude, above, name, type)) return true;
    const isPlain = exclusionsAre.ascii && isAscii(name) && isAscii(above);
    if (!isPlain && matchesAny(rules.composed, composed(above), composed(name), type)) return true;
    if (!probe) return false;
    const foldedAbove = isPlain ? above.toLowerCase() : withoutFormOrCase(above);
    const foldedName = isPlain ? name.toLowerCase() : withoutFormOrCase(name);
    if (exclusionsAre.caseless && foldedName === name && foldedAbove === above) return false;
    return (
      matchesAny(rules.caseless, foldedAbove, foldedName, type) &&
      probe.ignoresCaseOf(this.top + above + name)
    );
  }

  /**
   * Whether an operand itself is excluded: by its name, by its path as written, or by a directory
   * in that path.
   */
  excludesOperand(path: string, type: number): boolean {
    if (this.entersAll) return false;
    const parent = parentOf(path);
    if (this.protectingBelow(parent).excludes("", lastElement(path), type)) return true;
    // An absolute path also names the working directory's ancestors, which exclusions are not meant
    // to match.
    const hasParent = !hasRoot(path) && isEntryName(lastElement(parent));
    return (
      this.at(rootOf(path)).excludes(
        asDirectory(joinElements(namesOf(parent))),
        lastElement(path),
        type,
      ) ||
      (hasParent && this.excludesOperand(parent, S_IFDIR))
    );
  }

  /** Applies the type, name and glob filters, which need no `stat`. */
  matches(above: string, name: string, type: number): boolean {
    const { name: names, glob: globs } = this.rules;
    return (
      (this.type ?? type) === type &&
      (names.length === 0 || matchesAny(names, above, name, type)) &&
      (globs.length === 0 || matchesAny(globs, above, name, type))
    );
  }

  /**
   * Like `matches`, for the top of the tree. Its relative path is empty, so no `glob` matches it.
   */
  matchesTop(name: string, type: number): boolean {
    return this.rules.glob.length === 0 && this.matches("", name, type);
  }

  /** Applies the age and size filters. A directory never passes a size filter. */
  passes(stat: Stat): boolean {
    const { limits } = this;
    const fits =
      typeOf(stat) === S_IFDIR
        ? (limits.largerThan ?? limits.smallerThan) === undefined
        : passesSize(limits, stat.size);
    return fits && passesAge(limits, timeOf(limits, stat));
  }
}

/**
 * Throws unless `value` is undefined or a number, 0 or more. NaN or a string would compare as false
 * or as zero, and select the wrong files.
 */
export function requireAmount(name: string, value: number | undefined): void {
  if (value !== undefined && !(typeof value === "number" && value >= 0))
    throw new RangeError(`${name} must be a number, 0 or more`);
}

export function requireChoice(name: string, value: unknown, choices: readonly string[]): void {
  if (value !== undefined && !choices.includes(value as string))
    throw new RangeError(`${name} must be ${choices.slice(0, -1).join(", ")} or ${choices.at(-1)}`);
}

function matchesAny(rules: Rule[], above: string, name: string, type: number): boolean {
  return rules.some(
    ({ onlyDirectories, anyDepth, segments }) =>
      (!onlyDirectories || type === S_IFDIR) &&
      (anyDepth
        ? matchesSegment(segments[0]!, name)
        : matchesPath(segments, toSlash(above + name).split(SEPARATOR))),
  );
}
