// The vocabulary in which a command states its operands and options.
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
  /** What stands for the value in help. */
  label: string;
  parse(text: string): T;
  /** An Osfile refuses an empty variable in it, and expands a glob in a list of them. */
  isPath?: boolean;
  /** A glob that matches nothing is no error. */
  mayMatchNothing?: boolean;
  /**
   * For paths that need not exist: which ones a glob gives although they are missing. Those are the
   * names after its last wildcard, either always or only where braces spell out several.
   */
  namesMissing?: "always" | "in-braces";
  /** The value is a glob that the command itself matches against entries. */
  isGlob?: boolean;
  /** A task's handle is passed as it is, and not as its path. */
  takesHandle?: boolean;
  choices?: readonly string[];
}

export interface Parameter<T> {
  /** A flag has none. */
  kind?: Kind<unknown>;
  required?: boolean;
  /** It takes any number of words, and its value is their list. */
  list?: boolean;
  /** The value when it is not given, as it would be typed. */
  fallback?: string;
  help?: string;
  /** The one-letter form of an option. */
  short?: string;
  /** The operand is left out when this option is given. */
  unless?: string;
  /** The operand takes the words after `--`, and no others. */
  afterDashes?: boolean;
  /** Only for its type. */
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
/** `now` is left to the kernel, which then asks only for write permission, and not for the owner. */
export const time: Kind<NonNullable<Timestamp>> = {
  label: "TIME",
  parse: (word) => (word === "now" ? word : parseTime(word)),
};

/** A path where a slip would be costly: the empty one, which a shell makes of an unset variable. */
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

/** `dryRun` as `--dry-run`. */
export function optionName(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** Refuses options that exclude each other. */
export function atMostOne(given: Record<string, unknown>): void {
  const keys = Object.keys(given).filter((key) => given[key] !== undefined && given[key] !== false);
  if (keys.length > 1)
    throw new UsageError(`${keys.slice(0, 2).map(optionName).join(" and ")} exclude each other`);
}
