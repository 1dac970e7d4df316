// What a step's words come to when it runs.
import { toArguments } from "../command/arguments.js";
import { succeeds } from "../kernel/errno.js";
import { inSlices, runToEnd, type Work } from "../kernel/work.js";
import { refusal, withHint } from "../os/errors.js";
import type { Os } from "../os/os.js";
import type { BoundStep } from "./bound-step.js";
import { expandGlob } from "./expand-glob.js";
import type { Word } from "./syntax.js";
import {
  evaluate,
  globOf,
  isGlob,
  type Lookup,
  refuseEmptyVariable,
  textOf,
  type Value,
} from "./words.js";

/** The words' values, where a glob stands for the paths that it matches. */
export function* valuesOf(words: readonly Word[], lookup: Lookup, os: Os): Work<Value[]> {
  const values: Value[] = [];
  for (const word of words) {
    const value = evaluate(word, lookup);
    if (!isGlob(word)) {
      values.push(value);
      continue;
    }
    refuseEmptyVariable(value);
    for (const content of yield* expandGlob(os, globOf(word, lookup))) values.push({ content });
  }
  return values;
}

/** A glob exists if anything matches it. */
export function* pathExists(word: Word, lookup: Lookup, os: Os): Work<boolean> {
  const value = evaluate(word, lookup);
  refuseEmptyVariable(value);
  if (succeeds(["ENOENT", "ENOTDIR"], () => os.lstat(textOf(value)))) return true;
  return isGlob(word) && (yield* valuesOf([word], lookup, os)).length > 0;
}

function* findArguments(bound: BoundStep, lookup: Lookup, os: Os): Work<never> {
  const given = new Map<string, unknown[]>();
  for (const [key, words] of bound.binding) {
    const read: unknown[] = [];
    for (const word of words) {
      const expands = bound.expands(key, word);
      const values = expands ? yield* valuesOf([word], lookup, os) : [evaluate(word, lookup)];
      if (values.length === 0 && !bound.mayMatchNothing(key))
        throw withHint(
          refusal("glob", textOf(evaluate(word, lookup)), "nothing matches", "ENOENT"),
          "for passes over a glob without a match; quotes make it a plain name",
        );
      for (const value of values) read.push(bound.read(key, word, value));
    }
    given.set(key, read);
  }
  const args = toArguments<never>(bound.command, given);
  bound.command.check?.(args);
  return args;
}

/** Only a glob can take long, and so gives a promise. */
export function argumentsOf(
  bound: BoundStep,
  lookup: Lookup,
  os: Os,
  signal: AbortSignal,
): unknown {
  const finding = findArguments(bound, lookup, os);
  return bound.hasGlob ? inSlices(finding, signal) : runToEnd(finding);
}
