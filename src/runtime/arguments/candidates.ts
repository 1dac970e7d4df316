// Completion candidates for a partly typed word, on the command line or in a step.
import { spellings } from "./bind.js";
import type { Signature } from "../command.js";
import { optionName, type Parameters } from "./parameters.js";

/** The candidates if the last word is an option or an option's value; otherwise undefined. */
export function optionCandidates(
  options: Parameters,
  words: readonly string[],
): string[] | undefined {
  const kindOf = (name = "") => options[spellings(options).get(name) ?? ""]?.kind;
  const attached = /^(--[^=]+)=/.exec(words.at(-1)!)?.[1];
  if (attached) return (kindOf(attached)?.choices ?? []).map((choice) => `${attached}=${choice}`);
  const before = kindOf(words.at(-2));
  if (before) return [...(before.choices ?? [])];
  return words.at(-1)!.startsWith("-") ? Object.keys(options).map(optionName) : undefined;
}

export function firstChoices({ operands }: Signature): readonly string[] {
  return Object.values(operands)[0]?.kind?.choices ?? [];
}
