// What a word that is being typed may become, for the completion of commands and of steps.
import { spellings } from "./bind.js";
import type { Signature } from "../command.js";
import { optionName, type Parameters } from "./parameters.js";

/** If the last word is an option or its value, the known ones. Undefined for an operand. */
export function optionCandidates(
  options: Parameters,
  words: readonly string[],
): string[] | undefined {
  const before = options[spellings(options).get(words.at(-2) ?? "") ?? ""]?.kind;
  if (before) return [...(before.choices ?? [])];
  return words.at(-1)!.startsWith("-") ? Object.keys(options).map(optionName) : undefined;
}

export function firstChoices({ operands }: Signature): readonly string[] {
  return Object.values(operands)[0]?.kind?.choices ?? [];
}
