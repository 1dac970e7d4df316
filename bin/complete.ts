import { firstChoices, optionCandidates } from "../src/runtime/arguments/candidates.js";
import type { Invocation } from "../src/runtime/command.js";
import { GLOBAL_OPTIONS } from "../src/runtime/options/global.js";
import { isFailure } from "../src/os/errors.js";
import { listTasks } from "../src/task/list.js";
import { UsageError } from "../src/values/usage-error.js";
import { loadOsfile } from "../src/task/load-osfile.js";
import { type SourceLoader } from "../src/task/load-source.js";
import { COMMANDS } from "../commands/table.js";
import { findName } from "./command-line.js";

/** The task names in the Osfile that a command line selects; none if it cannot be read. */
export async function taskNames(
  words: readonly string[],
  invocation: SourceLoader,
): Promise<string[]> {
  const valueOf = (...names: string[]): string | undefined =>
    words.find((_, i) => names.includes(words[i - 1] ?? ""));
  const file = valueOf("-f", "--file") ?? "Osfile";
  if (file === "-") return [];
  try {
    invocation.host.chdir(valueOf("-C", "--directory") ?? ".");
    return listTasks(await loadOsfile(file, invocation)).map(({ name }) => name);
  } catch (error) {
    if (error instanceof UsageError || isFailure(error)) return [];
    throw error;
  }
}

/** The completions for the last word of a command line. */
export async function completeCommandLine(
  words: string[],
  invocation: Invocation,
): Promise<string[]> {
  const at = findName(words);
  const command = at < words.length - 1 ? COMMANDS.get(words[at]!) : undefined;
  let found: readonly string[] | undefined = optionCandidates(
    { ...command?.options, ...GLOBAL_OPTIONS },
    words,
  );
  if (!found && (at === words.length - 1 || words[at] === "help"))
    found = [...COMMANDS.values()]
      .filter((one) => words[at] === "help" || !("onlyInTask" in one && one.onlyInTask))
      .map(({ name }) => name);
  if (!found && command)
    found =
      "tasks" in command.operands ? await taskNames(words, invocation) : firstChoices(command);
  return (found ?? []).filter((word) => word.startsWith(words.at(-1)!));
}
