// The syntax tree of an Osfile.
import type { Position, Source } from "../values/text.js";

/** Text that is not quoted or escaped. Only this can be a keyword, an option or a glob. */
export interface PlainPart {
  kind: "plain";
  text: string;
}

/** Text in quotes, or after a backslash. */
export interface QuotedPart {
  kind: "quoted";
  text: string;
}

/** `$name` or `${name}`. */
export interface VariablePart {
  kind: "variable";
  name: string;
  column: number;
}

export type Part = PlainPart | QuotedPart | VariablePart;

export const plainPart = (text: string): PlainPart => ({ kind: "plain", text });
export const quotedPart = (text: string): QuotedPart => ({ kind: "quoted", text });

export interface Word extends Position {
  parts: Part[];
  /** The column of the word's last character. Undefined for a word that was cut out of another. */
  end?: number;
}

export interface Step extends Position {
  kind: "step";
  /** The step as written, without indentation or comment. */
  text: string;
  /** `!` if it must fail, `?` if it may. */
  prefix?: "!" | "?";
  /** The name before `:=`. */
  keep?: string;
  /** The command's name and its arguments. */
  words: Word[];
}

export interface Defer {
  kind: "defer";
  step: Step;
}

export interface For extends Position {
  kind: "for";
  name: string;
  /** A list of words, or the step in `$(...)`. */
  over: Word[] | Step;
  body: Statement[];
}

export interface If extends Position {
  kind: "if";
  test: "exists" | "missing";
  path: Word;
  body: Statement[];
  otherwise?: Statement[];
}

export type Statement = Step | Defer | For | If;

export interface Task extends Position {
  name: string;
  atomic: boolean;
  description: string;
  dependencies: (Position & { name: string })[];
  body: Statement[];
}

export interface Assignment extends Position {
  name: string;
  value: Word;
}

export interface Osfile {
  source: Source;
  assignments: Map<string, Assignment>;
  tasks: Map<string, Task>;
}

/** The text before the word's first quote, escape or variable. */
export function literalPrefix({ parts }: Word): string {
  const first = parts[0];
  return first?.kind === "plain" ? first.text : "";
}

/** The word's text, if all of it is plain. */
export function plainText(word: Word | undefined): string | undefined {
  const part = word?.parts.length === 1 ? word.parts[0]! : undefined;
  return part?.kind === "plain" ? part.text : undefined;
}
