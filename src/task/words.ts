// Evaluates words, by substituting their variables.
import type { WordForm } from "../runtime/arguments/bind.js";
import { SEPARATOR, toSlash } from "../base/paths.js";
import { File } from "../os/file.js";
import { type Position, type Source, SourceError } from "../values/text.js";
import { UsageError } from "../values/usage-error.js";
import {
  literalPrefix,
  type Named,
  type Part,
  type Placeholder,
  plainPart,
  type Word,
} from "./syntax.js";

export interface Value {
  content: string | File;
  /** A variable or a `$(...)` that was empty when this value was built, as it is written. */
  emptyVariable?: string;
}

/** Returns the value of a variable or a `$(...)`, or throws if it has none. */
export type Lookup = (part: Placeholder, at: Position) => Value;

export function textOf({ content }: Value): string {
  return content instanceof File ? content.name() : content;
}

const spell = (part: Placeholder): string =>
  part.kind === "variable" ? `$${part.name}` : `$(${part.step.text})`;

export function evaluate({ parts, line }: Word, lookup: Lookup): Value {
  const value: Value = { content: "" };
  for (const part of parts) {
    if (part.kind === "plain" || part.kind === "quoted") {
      value.content += part.text;
      continue;
    }
    const found = lookup(part, { line, column: part.column });
    value.emptyVariable ??= found.emptyVariable ?? (found.content === "" ? spell(part) : undefined);
    value.content = parts.length === 1 ? found.content : value.content + textOf(found);
  }
  return value;
}

/** Refuses a path built from an empty variable: `$dir/cache` would otherwise name `/cache`. */
export function refuseEmptyVariable({ emptyVariable }: Value): void {
  if (emptyVariable === undefined) return;
  throw new UsageError(
    `${emptyVariable} is empty, and it is part of a path`,
    "give it a value; the working directory is .",
  );
}

export function placeholdersIn({ parts }: Word): Placeholder[] {
  return parts.filter((part) => part.kind === "variable" || part.kind === "substitution");
}

/** The variables that a word uses, also inside `$(...)`. */
export function variablesIn(word: Word): Named[] {
  return placeholdersIn(word).flatMap((part) =>
    part.kind === "variable"
      ? [{ name: part.name, line: word.line, column: part.column }]
      : part.step.words.flatMap(variablesIn),
  );
}

export function hasSubstitution({ parts }: Word): boolean {
  return parts.some((part) => part.kind === "substitution");
}

export function isGlob({ parts }: Word): boolean {
  return parts.some((part) => part.kind === "plain" && /[*?[{]/.test(part.text));
}

/** The word as a glob. Quoted text and variables are escaped, so that they match literally. */
export function globOf(word: Word, lookup: Lookup): string {
  const piece = (part: Part): string =>
    part.kind === "plain"
      ? part.text
      : textOf(evaluate({ ...word, parts: [part] }, lookup)).replace(/[\\*?[\]{},!^-]/g, "\\$&");
  return word.parts.map(piece).join("");
}

/** The `WordForm` with which `bind` inspects the words of the step at `step`. */
export function stepWords(source: Source, step: Position): WordForm<Word> {
  return {
    literalPrefix,
    after(word, length) {
      const text = literalPrefix(word).slice(length);
      const parts = [...(text ? [plainPart(text)] : []), ...word.parts.slice(1)];
      return parts.length ? { line: word.line, column: word.column + length, parts } : undefined;
    },
    empty: (near) => ({ ...near, parts: [] }),
    locateError: (word, { message, hint }) => new SourceError(source, word ?? step, message, hint),
    escapeAdvice: "quote it",
  };
}

/** Whether a word has lost a whole element to an empty variable, as `$top/cache` or `cache/$name` may. */
export function hasEmptyElement(word: Word, lookup: Lookup): boolean {
  const value = evaluate(word, lookup);
  if (value.emptyVariable === undefined) return false;
  const start = evaluate({ ...word, parts: word.parts.slice(0, 1) }, lookup);
  const elements = toSlash(textOf(value)).split(SEPARATOR);
  return elements.includes("", start.emptyVariable === undefined ? 1 : 0);
}
