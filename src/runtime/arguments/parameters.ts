// The building blocks with which a command declares its operands and options.
import type { Timestamp } from "../../kernel/kernel.js";
import type { File } from "../../os/file.js";
import { parseDuration } from "../../values/duration.js";
import { type ModeChange, parseMode } from "../../values/mode.js";
import { parseCount, parseOffset, parseSize } from "../../values/size.js";
import { didYouMean } from "../../values/suggest.js";
import { parseTime } from "../../values/time.js";
import { quoted, UsageError } from "../../values/usage-error.js";

/** A kind of value, and how a word is read as one. */
export interface Kind<T> {
  /** The value's placeholder in help, such as `PATH`. */
  label: string;
  parse(text: string): T;
  /** In an Osfile, a path may not contain an empty variable, and a list of paths expands globs. */
  isPath?: boolean;
  /** A glob that matches nothing is no error. */
  mayMatchNothing?: boolean;
  /**
   * For paths that need not exist: when a glob may yield a missing path. Only the literal names
   * after the last wildcard may be missing: always, or only if braces list several of them.
   */
  namesMissing?: "always" | "in-braces";
  /** For words that are not paths: the flag that makes a step expand their globs all the same. */
  globsWith?: string;
  /** The option that names the directory in which a glob is expanded. */
  relativeTo?: string;
  /** The value is a glob that the command itself matches against entries. */
  isGlob?: boolean;
  /** An open handle is passed to the command as a `File`, instead of as its path. */
  takesHandle?: boolean;
  /** A word is KEY=VALUE, and is passed as two values, so that the second can be a handle. */
  isPair?: boolean;
  choices?: readonly string[];
}

export interface Parameter<T> {
  /** The kind of the value. Undefined for a flag. */
  kind?: Kind<unknown>;
  required?: boolean;
  /** The parameter takes any number of words, and its value is an array. */
  list?: boolean;
  /** The default value, written as a user would type it. */
  fallback?: string;
  help?: string;
  /** The one-letter form of an option. */
  short?: string;
  /** The operand is left out when this option is given. */
  unless?: string;
  /** The operand takes the words after `--`, and no others. */
  afterDashes?: boolean;
  /** Never set: it only carries the type `T`. */
  value?: T;
}

export type Parameters = Record<string, Parameter<unknown>>;
export type ValuesOf<P extends Parameters> = {
  [Name in keyof P]: P[Name] extends Parameter<infer T> ? T : never;
};

export const one = <T>(kind: Kind<T>, help?: string): Parameter<T> => ({
  kind,
  help,
  required: true,
});
export const optional = <T>(kind: Kind<T>, help?: string): Parameter<T | undefined> => ({
  kind,
  help,
});
export const many = <T>(kind: Kind<T>, help?: string): Parameter<T[]> => ({
  kind,
  help,
  required: true,
  list: true,
});
export const repeated = <T>(kind: Kind<T>, help?: string): Parameter<T[]> => ({
  kind,
  help,
  list: true,
});
export const defaulted = <T>(kind: Kind<T>, fallback: string, help?: string): Parameter<T> => ({
  kind,
  help,
  fallback,
});
export const flag = (help: string, short?: string): Parameter<boolean> => ({ help, short });

export const text: Kind<string> = { label: "TEXT", parse: (word) => word };
export const path: Kind<string> = { label: "PATH", parse: (word) => word, isPath: true };
export const newPath: Kind<string> = { ...path, namesMissing: "always" };
export const pathOrHandle: Kind<string | File> = { ...path, takesHandle: true };
export const mode: Kind<ModeChange> = { label: "MODE", parse: parseMode };
export const size: Kind<number> = { label: "SIZE", parse: parseSize };
export const offset: Kind<number> = { label: "N", parse: parseOffset };
export const count: Kind<number> = { label: "N", parse: parseCount };
export const duration: Kind<number> = { label: "DURATION", parse: parseDuration };
/** `now` is passed on to the kernel, which then requires only write permission, not ownership. */
export const time: Kind<NonNullable<Timestamp>> = {
  label: "TIME",
  parse: (word) => (word === "now" ? word : parseTime(word)),
};

/** A path that must not be empty, since a shell expands an unset variable to the empty string. */
export const namedPath: Kind<string> = {
  ...path,
  parse(word) {
    if (word === "")
      throw new UsageError("the path is empty", "is a variable unset? The working directory is .");
    return word;
  },
};

export const handle: Kind<File> = {
  label: "HANDLE",
  takesHandle: true,
  parse(word) {
    throw new UsageError(
      `${quoted(word)} is not a handle`,
      "in a task or the shell, get one with f := open PATH, and pass it as $f",
    );
  },
};

export function choice<const T extends string>(...choices: T[]): Kind<T> {
  return {
    label: choices.join("|"),
    choices,
    parse(word) {
      if (choices.includes(word as T)) return word as T;
      throw new UsageError(
        `${quoted(word)} is not one of ${choices.join(", ")}`,
        didYouMean(word, choices),
      );
    },
  };
}

/** Turns a key such as `dryRun` into its option, `--dry-run`. */
export function optionName(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** Throws a `UsageError` if more than one of these options was given. */
export function atMostOne(given: Record<string, unknown>): void {
  const keys = Object.keys(given).filter((key) => given[key] !== undefined && given[key] !== false);
  if (keys.length > 1)
    throw new UsageError(`${keys.slice(0, 2).map(optionName).join(" and ")} exclude each other`);
}
