import { SEPARATOR, split } from "../base/paths.js";
import { firstChoices, optionCandidates } from "../runtime/arguments/candidates.js";
import type { StepTable } from "../runtime/command.js";
import { escapeLine } from "../runtime/output/escape.js";
import { ifPossible } from "../kernel/errno.js";
import type { Os } from "../os/os.js";
import { CONDITION_NAMES } from "../task/statements.js";
import type { Osfile } from "../task/syntax.js";
import { goFlagNames } from "../values/flags.js";

const KEYWORDS = ["defer", "for", "if", "else", "export", "include", "help", "exit"];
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
  { variables, tasks }: { variables: string[]; tasks: Osfile["tasks"] },
  os: Os,
): [string[], string] {
  const words = line
    .replace(/^.*\$\((?![^(]*\))/, "")
    .replace(/^\s*(?:defer |[!?] |\S+ ?:= ?|(?:else )?if (?:not )*ok )*/, "")
    .split(/(?<!\\) +/);
  let word = words.at(-1)!;
  const command = steps.get(words[0]!);
  let found: readonly string[];
  if (word.startsWith("$")) found = [...variables].map((name) => `$${name}`);
  else if (words.length === 1 || words[0] === "help") found = [...steps.keys(), ...KEYWORDS];
  else if (/^(?:else )?if (?:not )*\S*$/.test(words.join(" "))) found = CONDITION_NAMES;
  else if (words[0] === "export") found = variables;
  else if (words[0] === "call" && words.length === 2) found = [...tasks.keys()];
  else if (words[0] === "call")
    found = tasks.get(words[1]!)?.parameters.map(({ name }) => `${name}=`) ?? [];
  else if (words.at(-2) === "--flags") [found, word] = [FLAGS, word.split(/[,|]/).at(-1)!];
  else found = (command && optionCandidates(command.options, words)) ?? [];
  if (found.length === 0 && command && words.length === 2) found = firstChoices(command);
  if (found.length === 0) found = paths(os, word);
  return [found.filter((candidate) => candidate.startsWith(word)), word];
}
