// The globs of the command line and the Osfile: Go's Match, plus `**`, `{a,b}` and `[!a]`.
import { IS_WINDOWS, rootOf, toSlash } from "../base/paths.js";
import { withoutLongPrefix } from "../base/windows-names.js";
import { Pattern } from "../filepath/match.js";
import { quoted, UsageError } from "./usage-error.js";

const MAX_ALTERNATIVES = 1024;
const MAX_LENGTH = 4096;
/** An escape, a class, or any one character. */
const TOKEN = /\\.|\[[!^]?(?:\\.|[^\\\]/])+\]|./gs;

/** One element of a glob: `**`, a literal name, or a pattern. */
export type Segment = typeof ANY_DEPTH | string | Pattern;
export const ANY_DEPTH: unique symbol = Symbol("**");

/** A glob without braces. */
export interface Alternative {
  /** The root that it starts from, or "". */
  root: string;
  /** The glob ends in a slash, so it matches only directories. */
  onlyDirectories: boolean;
  segments: Segment[];
}

/**
 * Expands `{a,b}` into one token list per alternative. Unmatched or comma-less braces are literal.
 */
function expandBraces(text: string): string[][] {
  if (text.length > MAX_LENGTH)
    throw new UsageError(`${quoted(text)} is longer than a glob's limit, ${MAX_LENGTH}`);
  const done: string[][] = [];
  const pending: string[][] = [text.match(TOKEN) ?? []];
  while (pending.length > 0) {
    const tokens = pending.pop()!;
    const open: number[][] = [];
    let cuts: number[] | undefined;
    for (let at = 0; at < tokens.length; at++) {
      if (tokens[at] === "{") open.push([at]);
      else if (tokens[at] === ",") open.at(-1)?.push(at);
      else if (tokens[at] === "}") {
        const group = open.pop();
        if (group && group.length > 1 && (!cuts || group[0]! < cuts[0]!)) cuts = [...group, at];
      }
    }
    if (!cuts) done.push(tokens);
    for (let i = (cuts?.length ?? 0) - 1; cuts && i > 0; i--) {
      pending.push([
        ...tokens.slice(0, cuts[0]),
        ...tokens.slice(cuts[i - 1]! + 1, cuts[i]),
        ...tokens.slice(cuts.at(-1)! + 1),
      ]);
      if (done.length + pending.length > MAX_ALTERNATIVES)
        throw new UsageError(`${quoted(text)} has over ${MAX_ALTERNATIVES} alternatives`);
    }
  }
  return done;
}

/** Expands the braces in `text`, and returns the resulting globs in order. */
export function spellOutBraces(text: string): string[] {
  return expandBraces(text).map((tokens) => tokens.join(""));
}

/** Whether the text has a wildcard or a brace that is not escaped. */
export function hasGlobCharacters(text: string): boolean {
  return /[*?[{]/.test(text.replace(/\\./gs, ""));
}

export function unescapeGlob(text: string): string {
  return text.replace(/\\(.)/gs, "$1");
}

function parseSegment(text: string, whole: string): Segment {
  if (text === "**") return ANY_DEPTH;
  if (/^(?:\\.|[^\\*?[])*$/s.test(text)) return unescapeGlob(text);
  const pattern = new Pattern(text, true);
  if (pattern.isBad)
    throw new UsageError(
      `${quoted(whole)} is not a glob: syntax error in pattern`,
      "write \\[ for a plain bracket, and \\\\ for a backslash",
    );
  return pattern;
}

/**
 * Turns a glob as a user typed it into one for `parseGlob`. On Windows its backslashes separate
 * folders, and one that could also be meant as an escape is refused.
 */
export function typedGlob(text: string): string {
  if (!IS_WINDOWS) return text;
  if (/\\[[\]{}]/.test(text))
    throw new UsageError(
      `${quoted(text)} is unclear: on Windows a backslash escapes nothing`,
      "separate folders with /, and write [[] for a plain bracket",
    );
  return toSlash(withoutLongPrefix(text));
}

export function parseGlob(text: string): Alternative[] {
  if (text === "") throw new UsageError("the glob is empty", "is a variable unset?");
  return expandBraces(text).map((tokens) => {
    // On Windows a backslash that is no escape can only be a separator.
    const pieces = tokens.map((token) =>
      IS_WINDOWS && token === "\\\\" ? "/" : token.replace(/^\[!/, "[^"),
    );
    const root = rootOf(unescapeGlob(pieces.join("")));
    return {
      root,
      onlyDirectories: pieces.at(-1) === "/",
      segments: pieces
        .slice(root.length)
        .join("")
        .split("/")
        .filter(Boolean)
        .map((segment) => parseSegment(segment, text)),
    };
  });
}

export function matchesSegment(segment: Segment, name: string): boolean {
  return typeof segment === "string"
    ? segment === name
    : segment === ANY_DEPTH || segment.matches(name);
}

/** Whether the segments match all of a path. A final `**` stands for one element or more. */
export function matchesPath(segments: Segment[], elements: string[]): boolean {
  let [at, star, resumeAt] = [0, -1, 0];
  for (let i = 0; i < elements.length;) {
    if (segments[at] === ANY_DEPTH) {
      star = at;
      resumeAt = i;
      at++;
    } else if (at < segments.length && matchesSegment(segments[at]!, elements[i]!)) {
      at++;
      i++;
    } else if (star < 0) {
      return false;
    } else {
      // Backtrack: let the last `**` match one more element.
      resumeAt++;
      i = resumeAt;
      at = star + 1;
    }
  }
  return at === segments.length;
}
