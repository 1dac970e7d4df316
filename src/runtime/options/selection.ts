import {
  choice,
  count,
  duration,
  flag,
  type Kind,
  optional,
  optionName,
  repeated,
  size,
  type ValuesOf,
} from "../arguments/parameters.js";
import { AGE_BY, type GlobOption, parseRules } from "../../tree/selection.js";
import { UsageError } from "../../values/usage-error.js";
import type { Unresolved } from "../command.js";

const glob = (option: GlobOption): Kind<string> => ({
  label: "GLOB",
  isGlob: true,
  // Refuse empty variables as in a path: one would make the glob match something else.
  isPath: true,
  parse(word) {
    parseRules(option, word);
    return word;
  },
});

export const excludeOption = {
  exclude: repeated(
    glob("exclude"),
    "Skip matching entries and their contents; a glob without a slash matches at any depth",
  ),
};

export const nameOptions = {
  name: repeated(glob("name"), "Only entries whose base name matches"),
  glob: repeated(glob("glob"), "Only entries whose path, relative to the directory, matches"),
  ...excludeOption,
};

export const selectionOptions = {
  ...nameOptions,
  type: optional(choice("file", "dir", "symlink"), "Only entries of this type"),
  olderThan: optional(duration, "Only entries older than this"),
  newerThan: optional(duration, "Only entries newer than this"),
  ageBy: optional(
    choice(...AGE_BY),
    "The timestamp that decides an entry's age; 'any' means the newest of the three (default modified)",
  ),
  largerThan: optional(size, "Only files larger than this"),
  smallerThan: optional(size, "Only files smaller than this"),
  maxDepth: optional(count, "Descend at most N levels; 1 means only the directory's own entries"),
};

export const recursiveOptions = {
  recursive: flag("Also change a directory's contents, without following symlinks", "R"),
  ...selectionOptions,
};

const SELECTION_KEYS = Object.keys(selectionOptions) as (keyof typeof selectionOptions)[];

/** The first selection option that was given, as it is typed. */
export function givenSelection(
  args: Unresolved<ValuesOf<typeof selectionOptions>>,
): string | undefined {
  const key = SELECTION_KEYS.find((candidate) => {
    const value = args[candidate];
    return Array.isArray(value) ? value.length > 0 : value !== undefined;
  });
  return key && optionName(key);
}

export function checkRecursive(args: Unresolved<ValuesOf<typeof recursiveOptions>>): void {
  const option = givenSelection(args);
  if (option && !args.recursive) throw new UsageError(`${option} needs --recursive`);
}
