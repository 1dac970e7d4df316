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

/** `$(STEP)`. */
export interface SubstitutionPart {
  kind: "substitution";
  step: Step;
  column: number;
  isQuoted: boolean;
}

/** A part whose text is not in the Osfile. */
export type Placeholder = VariablePart | SubstitutionPart;
export type Part = PlainPart | QuotedPart | Placeholder;

/** The pattern of a variable's name. */
export const NAME = "[\\p{L}\\p{M}\\p{N}_]+";
export const IS_NAME: RegExp = new RegExp(`^${NAME}$`, "u");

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
  /** The `w` of `r, w := pipe`. */
  keepSecond?: string;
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
  /** Its words. One that is only an unquoted `$(STEP)` stands here as that step. */
  over: (Word | Step)[];
  body: Statement[];
}

export type Test =
  | { test: "exists" | "missing" | "empty" | "equal" | "match"; words: Word[] }
  /** The first word is the target, and the others are its sources. */
  | { test: "outdated"; words: Word[] }
  | { test: "ok"; step: Step };

export interface If extends Position {
  kind: "if";
  condition: Test;
  isNegated: boolean;
  body: Statement[];
  otherwise?: Statement[];
}

export interface Named extends Position {
  name: string;
}

export interface Export {
  kind: "export";
  names: Named[];
}

export type Statement = Step | Defer | For | If | Export;

export interface Parameter extends Named {
  fallback?: Word;
  /** The default as it is written. */
  fallbackText?: string;
}

export interface Task extends Position {
  /** The file that it is written in. */
  source: Source;
  name: string;
  atomic: boolean;
  description: string;
  parameters: Parameter[];
  dependencies: Named[];
  body: Statement[];
}

export interface Assignment extends Position {
  source: Source;
  name: string;
  value: Word;
  /** It is written with `?=`, so the environment overrides it. */
  isDefault: boolean;
}

export interface Osfile {
  source: Source;
  assignments: Map<string, Assignment>;
  tasks: Map<string, Task>;
  /** The exports at the top level. */
  exports: (Named & { source: Source })[];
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
