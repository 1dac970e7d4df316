// Evaluates a step's words into its arguments, at run time.
import { toArguments } from "../runtime/arguments/bind.js";
import { expandGlob } from "../runtime/globs/expand-glob.js";
import { expandOperand } from "../runtime/globs/expand-operands.js";
import { looksNegated, negationError } from "../runtime/globs/negation.js";
import { path } from "../runtime/arguments/parameters.js";
import { succeeds } from "../kernel/errno.js";
import { inSlices, runToEnd, type Work } from "../base/work.js";
import type { Os } from "../os/os.js";
import type { BoundStep } from "./bound-step.js";
import { literalPrefix, type Word } from "./syntax.js";
import {
  evaluate,
  globOf,
  isGlob,
  type Lookup,
  refuseEmptyVariable,
  textOf,
  type Value,
} from "./words.js";

/** Evaluates words, and expands each glob into the paths that it matches. */
function* valuesOf(words: readonly Word[], lookup: Lookup, os: Os): Work<Value[]> {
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

/** The values of a `for`. Next to a glob, a word like `!keep.js` is refused unless it exists. */
export function* loopValues(words: readonly Word[], lookup: Lookup, os: Os): Work<Value[]> {
  const negated = words.filter((word) => looksNegated(literalPrefix(word)));
  if (
    negated.length > 0 &&
    words.some((word) => isGlob(word) && !looksNegated(literalPrefix(word)))
  )
    for (const word of negated)
      if (!(yield* pathExists(word, lookup, os)))
        throw negationError("for", path, textOf(evaluate(word, lookup)));
  return yield* valuesOf(words, lookup, os);
}

/** The test of `if exists`. A glob exists if anything matches it. */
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
      const value = evaluate(word, lookup);
      if (!bound.expands(key, word)) {
        read.push(bound.read(key, word, value));
        continue;
      }
      refuseEmptyVariable(value);
      const kind = bound.command.operands[key]!.kind!;
      const paths = yield* expandOperand(os, {
        op: bound.command.name,
        kind,
        // A binding has its options before its operands.
        base: given.get(kind.relativeTo ?? "")?.[0] as string | undefined,
        glob: globOf(word, lookup),
        text: textOf(value),
        noMatchHint: "a for loop skips a glob that has no match; quote it if it is a plain name",
      });
      for (const content of paths) read.push(bound.read(key, word, { content }));
    }
    given.set(key, read);
  }
  const args = toArguments<never>(bound.command, given);
  bound.command.check?.(args);
  return args;
}

/** Returns a step's arguments, or a promise of them if a glob must be expanded. */
export function argumentsOf(
  bound: BoundStep,
  lookup: Lookup,
  os: Os,
  signal: AbortSignal,
): unknown {
  const finding = findArguments(bound, lookup, os);
  return bound.hasGlob ? inSlices(finding, signal) : runToEnd(finding);
}
