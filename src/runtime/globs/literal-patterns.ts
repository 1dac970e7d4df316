// Advice on words that were probably meant as patterns, but reach a command as plain names.
import { hasCode } from "../../kernel/errno.js";
import type { Work } from "../../base/work.js";
import { isFailure, isNotExist, withHint } from "../../os/errors.js";
import type { Os } from "../../os/os.js";
import { hasGlobCharacters, spellOutBraces } from "../../values/glob.js";
import { quoted, UsageError } from "../../values/usage-error.js";
import { onlyReads, type StepCommand } from "../command.js";
import type { Context } from "../context.js";
import { wouldExpand } from "./expand-glob.js";
import { checkNegatedGlobs, refuseNegatedPath } from "./negation.js";
import { optionName } from "../arguments/parameters.js";
import { looksLikePattern } from "./pattern-words.js";

/** Returns the error, with a hint added if it concerns a word that looks like a glob. */
export type AddHint = <E>(error: E) => E;

function isMissing(os: Os, path: string): boolean {
  try {
    os.lstat(path);
    return false;
  } catch (error) {
    if (!isFailure(error)) throw error;
    return hasCode(error, "ENOENT", "ENOTDIR");
  }
}

function hasAlternatives(word: string): boolean {
  try {
    return spellOutBraces(word).length > 1;
  } catch (error) {
    if (error instanceof UsageError) return false;
    throw error;
  }
}

/**
 * Checks the words that look like patterns, before the command runs. Refuses a negation, and prints
 * a notice if the command would silently take a glob as a name. For the cases in which the command
 * will fail, returns a function that adds a hint to the error.
 */
export function* reviewPatternWords(
  command: StepCommand,
  args: Record<string, unknown>,
  { os, messages, task }: Context,
  { untraced, expand }: { untraced: Os; expand: boolean },
): Work<AddHint> {
  const { name, operands, options } = command;
  const changes = !onlyReads(command, args as never);
  const hints = new Map<string | undefined, string>();
  const remedy = task
    ? "write it in the step without quotes, and not in a variable"
    : "--expand reads operands as globs";
  // Under --expand, a list holds only matches, and names that were escaped on purpose.
  const isExpanded = !task && expand;

  for (const [key, { kind }] of Object.entries(options)) {
    if (!kind?.isGlob) continue;
    const isStrict = changes && key !== "exclude";
    checkNegatedGlobs(messages, optionName(key), [args[key] ?? []].flat() as string[], isStrict);
  }

  for (const [key, { kind, list }] of Object.entries(operands)) {
    if (!kind?.isPath || args[kind.relativeTo ?? ""] !== undefined) continue;
    for (const word of [args[key]].flat().filter(looksLikePattern)) {
      yield;
      if (list && changes && !kind.namesMissing) refuseNegatedPath(os, name, kind, word);
      if (!hasGlobCharacters(word) || (list && isExpanded) || !isMissing(untraced, word)) continue;
      if (!list) {
        const advice = `${name} takes one ${key.toUpperCase()}, which is never a glob`;
        if (changes && hasAlternatives(word))
          messages.notice(`${quoted(word)} is taken as a plain name: ${advice}`);
        else hints.set(word, `${advice}; in an Osfile, for runs a step on each match`);
        continue;
      }
      // In a step, quotes are the way to create a name that has braces.
      if (!(yield* wouldExpand(untraced, word, task ? undefined : kind.namesMissing))) continue;
      if (kind.mayMatchNothing || kind.namesMissing)
        messages.notice(
          `${quoted(word)} is taken as a plain name, but would match as a glob; ${remedy}`,
        );
      else hints.set(word, `it is taken as a plain name, but would match as a glob; ${remedy}`);
    }
  }

  return (error) => {
    if (!isFailure(error) || !isNotExist(error)) return error;
    const { path, old } = error as { path?: string; old?: string };
    const hint = hints.get(path ?? old);
    return hint ? withHint(error, hint) : error;
  };
}
