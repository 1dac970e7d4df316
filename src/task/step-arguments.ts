// Evaluates a step's words into its arguments, at run time.
import { toArguments } from "../runtime/arguments/bind.js";
import { childOf } from "../base/paths.js";
import type { Context } from "../runtime/context.js";
import { quoted } from "../values/usage-error.js";
import { expandGlob, wouldExpand } from "../runtime/globs/expand-glob.js";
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

/** Like `valuesOf`, for words that are all paths. */
export function* pathsOf(words: readonly Word[], lookup: Lookup, os: Os): Work<string[]> {
  const values = yield* valuesOf(words, lookup, os);
  values.forEach(refuseEmptyVariable);
  return values.map(textOf);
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

type Surroundings = Pick<Context, "os" | "messages" | "signal">;

/** Says so if a program gets a word with a wildcard that a shell would have expanded. */
function* noteWildcard(
  word: Word,
  lookup: Lookup,
  { os, messages }: Surroundings,
  base?: string,
): Work {
  if (!(yield* wouldExpand(os, globOf(word, lookup), undefined, base))) return;
  const text = quoted(textOf(evaluate(word, lookup)));
  messages.notice(
    `${text} is passed on as it is; exec --globs expands it, and quotes say that it is meant`,
  );
}

function* findArguments(bound: BoundStep, lookup: Lookup, surroundings: Surroundings): Work<never> {
  const { os } = surroundings;
  const given = new Map<string, unknown[]>();
  for (const [key, words] of bound.binding) {
    const read: unknown[] = [];
    const kind = bound.parameter(key).kind!;
    // A binding has its options before its operands.
    const base = given.get(kind?.relativeTo ?? "")?.[0] as string | undefined;
    for (const word of words) {
      const value = evaluate(word, lookup);
      if (!bound.expands(key, word)) {
        if (bound.leavesWildcard(key, word)) yield* noteWildcard(word, lookup, surroundings, base);
        read.push(bound.read(key, word, value));
        continue;
      }
      refuseEmptyVariable(value);
      const paths = yield* expandOperand(os, {
        op: bound.command.name,
        kind,
        base,
        glob: globOf(word, lookup),
        text: textOf(value),
        noMatchHint: "a for loop skips a glob that has no match; quote it if it is a plain name",
      });
      // A program would take a match that starts with a dash for an option.
      for (const match of paths)
        read.push(
          bound.read(key, word, {
            content: kind.globsWith && match.startsWith("-") ? childOf(".", match) : match,
          }),
        );
    }
    given.set(key, read);
  }
  const args = toArguments<never>(bound.command, given);
  bound.command.check?.(args);
  return args;
}

/** Returns a step's arguments, or a promise of them if a glob must be expanded. */
export function argumentsOf(bound: BoundStep, lookup: Lookup, surroundings: Surroundings): unknown {
  const finding = findArguments(bound, lookup, surroundings);
  return bound.hasGlob ? inSlices(finding, surroundings.signal) : runToEnd(finding);
}
