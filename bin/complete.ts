import { firstChoices, optionCandidates } from "../src/runtime/arguments/candidates.js";
import type { Invocation } from "../src/runtime/command.js";
import { GLOBAL_OPTIONS } from "../src/runtime/options/global.js";
import { isFailure } from "../src/os/errors.js";
import type { TaskInfo } from "../src/task/list.js";
import { UsageError } from "../src/values/usage-error.js";
import { COMMANDS } from "../commands/table.js";
import { findName } from "./command-line.js";
import { tasksFor } from "./tasks-of-command-line.js";

async function readableTasks(words: string[], invocation: Invocation): Promise<TaskInfo[]> {
  try {
    return (await tasksFor(words, invocation)) ?? [];
  } catch (error) {
    if (error instanceof UsageError || isFailure(error)) return [];
    throw error;
  }
}

/** The parameters of the tasks that have been named, and the names of all tasks. */
function taskCandidates(tasks: TaskInfo[], typed: string[]): string[] {
  const parameters = tasks
    .filter(({ name }) => typed.includes(name))
    .flatMap(({ parameters = [] }) => parameters.map(({ name }) => `${name}=`))
    .filter((start) => !typed.some((word) => word.startsWith(start)));
  return [...new Set(parameters), ...tasks.map(({ name }) => name)];
}

async function candidatesFor(words: string[], invocation: Invocation): Promise<readonly string[]> {
  const at = findName(words);
  const isNamed = at < words.length - 1;
  const name = words[at] ?? "";
  // A word that is no command's name is a task's.
  const command =
    isNamed && name !== "help" ? (COMMANDS.get(name) ?? COMMANDS.get("run")) : undefined;
  const options = optionCandidates({ ...command?.options, ...GLOBAL_OPTIONS }, words);
  if (options) return options;
  if (isNamed && name === "help") return [...COMMANDS.keys()];
  if (command && !("tasks" in command.operands)) return firstChoices(command);
  if (at >= words.length) return [];
  const tasks = await readableTasks(words, invocation);
  if (isNamed) return taskCandidates(tasks, words.slice(0, -1));
  const commands = [...COMMANDS.values()].filter((one) => !("onlyInTask" in one && one.onlyInTask));
  return [...commands, ...tasks.filter((task) => !COMMANDS.has(task.name))].map((one) => one.name);
}

/** The completions for the last word of a command line. */
export async function completeCommandLine(
  words: string[],
  invocation: Invocation,
): Promise<string[]> {
  return (await candidatesFor(words, invocation)).filter((word) => word.startsWith(words.at(-1)!));
}
