import { SEPARATOR, split } from "../base/paths.js";
import { firstChoices, optionCandidates } from "../runtime/arguments/candidates.js";
import type { StepTable } from "../runtime/command.js";
import { escapeLine } from "../runtime/output/escape.js";
import { ifPossible } from "../kernel/errno.js";
import type { Os } from "../os/os.js";
import { goFlagNames } from "../values/flags.js";

const KEYWORDS = ["defer", "for", "if", "else", "help", "exit"];
const FLAGS = ["O_WRONLY", "O_RDWR", ...goFlagNames(-4)];

function paths(os: Os, word: string): string[] {
  const [dir] = split(word);
  const entries = ifPossible(() => os.readDir(dir.replace(/\\(.)/g, "$1") || ".")) ?? [];
  return entries
    .filter(({ name }) => escapeLine(name) === name)
    .map(
      ({ name, isDir }) =>
        dir + name.replace(/[ '"\\$*?[{#`;|&<>~]/g, "\\$&") + (isDir ? SEPARATOR : ""),
    );
}

/** Returns the completions for a line, and the partial word that they would replace. */
export function completeStep(
  line: string,
  steps: StepTable,
  variables: Iterable<string>,
  os: Os,
): [string[], string] {
  const words = line.replace(/^\s*(?:defer |[!?] |\S+ ?:= ?)*/, "").split(/(?<!\\) +/);
  let word = words.at(-1)!;
  const command = steps.get(words[0]!);
  let found: readonly string[];
  if (word.startsWith("$")) found = [...variables].map((name) => `$${name}`);
  else if (words.length === 1 || words[0] === "help") found = [...steps.keys(), ...KEYWORDS];
  else if (words.at(-2) === "--flags") [found, word] = [FLAGS, word.split(/[,|]/).at(-1)!];
  else found = (command && optionCandidates(command.options, words)) ?? [];
  if (found.length === 0 && command && words.length === 2) found = firstChoices(command);
  if (found.length === 0) found = paths(os, word);
  return [found.filter((candidate) => candidate.startsWith(word)), word];
}
