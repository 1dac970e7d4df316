// Reads a command line in which a task may stand for `run TASK`, and nothing at all for `list`.
import { didYouMean } from "../src/values/suggest.js";
import type { SourceLoader } from "../src/task/load-source.js";
import { quoted, UsageError } from "../src/values/usage-error.js";
import { findName, readCommandLine, type Request } from "./command-line.js";

export async function readRequest(words: string[], loader: SourceLoader): Promise<Request> {
  try {
    return await readCommandLine(words);
  } catch (error) {
    if (!(error instanceof UsageError) || words[findName(words)] === "help") throw error;
    return readWithTasks(words, loader, error);
  }
}

async function readWithTasks(
  words: string[],
  loader: SourceLoader,
  error: UsageError,
): Promise<Request> {
  const at = findName(words);
  const name = words[at];
  const { COMMANDS } = await import("../commands/table.js");
  const isCommand = name !== undefined && COMMANDS.has(name);
  const { tasksFor } = await import("./tasks-of-command-line.js");
  const tasks = await tasksFor(words, loader).catch((problem: Error) => {
    if (name === undefined) throw problem;
    throw isCommand
      ? error
      : new UsageError(
          error.message,
          `if it is a task, its Osfile has a problem: ${problem.message}`,
        );
  });
  if (!tasks) throw error;
  if (name === undefined) return readCommandLine([...words, "list"]);
  const names = tasks.map((task) => task.name);
  if (!names.includes(name)) {
    const hint = isCommand ? undefined : didYouMean(name, names);
    throw hint ? new UsageError(`there is no command or task ${quoted(name)}`, hint) : error;
  }
  if (isCommand)
    throw new UsageError(
      error.message,
      `${name} is a command; for the task, write osfile run ${name}`,
    );
  return readCommandLine(words.toSpliced(at, 0, "run"));
}
