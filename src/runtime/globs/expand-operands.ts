// Expands the globs in path operands: in a step, and on the command line under `--expand`.
import { childOf, elementsOf, IS_WINDOWS, volumeOf } from "../../base/paths.js";
import type { Work } from "../../base/work.js";
import { refusal, withHint } from "../../os/errors.js";
import type { Os } from "../../os/os.js";
import { hasGlobCharacters, spellOutBraces, typedGlob, unescapeGlob } from "../../values/glob.js";
import { quoted, UsageError } from "../../values/usage-error.js";
import { readValue } from "../arguments/bind.js";
import type { Command } from "../command.js";
import { expandGlob } from "./expand-glob.js";
import { negationError, refuseNegatedPath } from "./negation.js";
import type { Kind } from "../arguments/parameters.js";

export interface GlobOperand {
  /** The command's name. */
  op: string;
  kind: Kind<unknown>;
  glob: string;
  /** The glob without its escapes, for messages. */
  text: string;
  /** The hint to show if the glob must match and does not. */
  noMatchHint: string;
  /** The directory that a relative glob starts from. */
  base?: string;
}

/** Returns the paths that one operand expands to. */
export function* expandOperand(os: Os, operand: GlobOperand): Work<string[]> {
  const { op, kind, glob, text, base } = operand;
  const paths = yield* expandGlob(os, glob, kind.namesMissing, base);
  if (paths.length === 0) refuseNegatedPath(os, op, kind, text);
  if (paths.length === 0 && !kind.mayMatchNothing)
    throw withHint(refusal("glob", text, "nothing matches", "ENOENT"), operand.noMatchHint);
  // In `dist/{*.js,!keep.js}` the word as a whole matches, and its negated part does not.
  if (!kind.namesMissing && /[{,]!/.test(glob))
    for (const alternative of spellOutBraces(glob))
      if (
        elementsOf(alternative).some((name) => name.startsWith("!")) &&
        (yield* expandGlob(os, alternative, undefined, base)).length === 0
      )
        throw negationError(op, kind, unescapeGlob(alternative));
  return paths;
}

const hasWildcard = (word: unknown): boolean =>
  typeof word === "string" && /[*?]/.test(word.slice(volumeOf(word).length));

/** Applies the Osfile's rule for backslashes, so that `dist\old` is not read as `distold`. */
function refuseStrayBackslash(word: string): void {
  if (word.replace(/\\[ -/:-@[-`{-~]/g, "").includes("\\"))
    throw new UsageError(
      `${quoted(word)}: with --expand a backslash escapes only punctuation or a space`,
      "separate folders with /, and write \\\\ for a backslash",
    );
}

/**
 * Expands the path operands of a command line, as an Osfile expands unquoted words. With
 * `onlyWildcards`, it leaves each word that has no `*` or `?` as it is.
 */
export function* expandArguments(
  os: Os,
  command: Command,
  typed: never,
  onlyWildcards = false,
): Work<never> {
  const args: Record<string, unknown> = { ...(typed as object) };
  for (const [key, { kind, list }] of Object.entries(command.operands)) {
    if (!kind?.isPath || args[key] === undefined) continue;
    const values: unknown[] = [];
    for (const given of [args[key]].flat() as string[]) {
      if (onlyWildcards && !(list && hasWildcard(given))) {
        values.push(given);
        continue;
      }
      const word = typedGlob(given);
      refuseStrayBackslash(word);
      const text = unescapeGlob(word);
      if (!list || !hasGlobCharacters(word)) {
        values.push(readValue(command, key, text));
        continue;
      }
      const noMatchHint = IS_WINDOWS
        ? "write [[] for a plain bracket"
        : "with --expand, write \\ before each * ? [ or { of a plain name";
      const base = args[kind.relativeTo ?? ""] as string | undefined;
      const operand = { op: command.name, kind, glob: word, text, noMatchHint, base };
      // A match that is named "-" is that file, and not standard input.
      for (const path of yield* expandOperand(os, operand))
        values.push(readValue(command, key, path === "-" ? childOf(".", path) : path));
    }
    args[key] = list ? values : values[0];
  }
  command.check?.(args as never);
  return args as never;
}
