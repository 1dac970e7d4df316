// The entry point `osfile/task`.
import { type PathLike, toOptionalPath, toPath, toPaths } from "../../src/base/arguments.js";
import type { Invocation } from "../../src/runtime/command.js";
import { Output } from "../../src/runtime/output/output.js";
import { withAbsoluteJournal } from "../../src/runtime/session/journal-home.js";
import type { Writer } from "../../src/io/interfaces.js";
import { ifPossible } from "../../src/kernel/errno.js";
import { withWorkingDirectory } from "../../src/wrappers/working-directory.js";
import { defaultOs } from "../../src/os/default-os.js";
import { onPath } from "../../src/os/errors.js";
import { Os } from "../../src/os/os.js";
import { checkOsfile } from "../../src/task/check.js";
import { Includes } from "../../src/task/includes.js";
import type { Plan } from "../../src/task/plan.js";
import type { Osfile } from "../../src/task/syntax.js";
import { listTasks, type TaskInfo } from "../../src/task/list.js";
import { parseOsfile } from "../../src/task/parse.js";
import type { Summary } from "../../src/task/run.js";
import { readSource } from "../../src/values/text.js";
import { loadSource } from "../../src/task/load-source.js";
import { inheritedVariables, runLoaded } from "../../src/task/load-plan.js";
import { STEPS } from "../../commands/table.js";

export { StepError } from "../../src/task/step-error.js";
export { SourceError } from "../../src/values/text.js";
export { UsageError } from "../../src/values/usage-error.js";
export type { Summary, TaskInfo };

/** Where the Osfile comes from. */
export interface OsfileOptions {
  /** The Osfile's path. Default: `Osfile`. */
  file?: PathLike;
  /** The Osfile's text, in place of a file. */
  source?: string;
  /** The working directory, as with `-C`. The process's own is never changed. */
  directory?: PathLike;
  /** The `Os` instance to use, such as a sandbox's. */
  os?: Os;
}

/** Which tasks to check or run, and with which values. */
export interface CheckOptions extends OsfileOptions {
  /** The tasks. Default: the task `default` for `run`, and all tasks for `check`. */
  tasks?: readonly string[];
  /** Overrides variables and gives parameters, as `name=value` does on the command line. `undefined` sets nothing. */
  vars?: Readonly<Record<string, string | undefined>>;
  /** The environment for variables and programs. Default: `process.env`. */
  env?: Readonly<Record<string, string | undefined>>;
}

/** Options without a comment match the global command-line options of the same names. */
export interface RunOptions extends CheckOptions {
  root?: PathLike;
  dryRun?: boolean;
  diff?: boolean;
  undoable?: boolean;
  journal?: PathLike;
  trace?: boolean;
  json?: boolean;
  verbose?: boolean;
  lock?: PathLike | readonly PathLike[];
  /** How long to wait for a lock, in milliseconds. */
  lockTimeout?: number;
  /** Stops the run as a signal would. The promise rejects with its reason, after the clean-up. */
  signal?: AbortSignal;
  /** `stdout` and `stderr` receive what the command would print. By default it is discarded. */
  stdout?: Writer;
  stderr?: Writer;
}

const NOWHERE: Writer = { write: (data) => data.length };
const NEVER = new AbortController().signal;

async function withOsfile<T>(
  options: RunOptions,
  use: (file: Osfile, invocation: Invocation) => T | Promise<T>,
): Promise<T> {
  const { os = defaultOs, source, env = process.env } = options;
  const file = toPath(options.file ?? "Osfile", "file");
  const [directory, root, journal] = (["directory", "root", "journal"] as const).map((name) =>
    toOptionalPath(options[name], name),
  );
  const { stdout = NOWHERE, stderr = NOWHERE, json, signal = NEVER, tasks = [] } = options;
  const kernel = onPath("chdir", directory ?? ".", () =>
    withWorkingDirectory(os.kernel, directory ?? "."),
  );
  // An abort reason may be any value, but the run must be stopped with an `Error`.
  const stop = new AbortController();
  const onAbort = (): void => stop.abort(new Error("the run was stopped"));
  signal.addEventListener("abort", onAbort);
  const invocation: Invocation = {
    title: ["run", ...tasks].join(" "),
    settings: withAbsoluteJournal(
      { ...options, directory, root, journal, lock: toPaths(options.lock ?? [], "lock") },
      kernel,
    ),
    output: new Output({ stdout, stderr, json }),
    signals: { stop: stop.signal, force: NEVER },
    host: new Os(kernel),
    steps: STEPS,
    programs: { stdin: "ignore", env },
  };
  try {
    signal.throwIfAborted();
    const text =
      source === undefined ? await loadSource(file, invocation) : readSource(file, source);
    return await use(
      parseOsfile(text, new Includes(invocation.host, text, originOf(options))),
      invocation,
    );
  } catch (error) {
    signal.throwIfAborted();
    throw error;
  } finally {
    signal.removeEventListener("abort", onAbort);
    invocation.output.flushIfReady();
    ifPossible(kernel.release);
  }
}

/** The path that the Osfile comes from. Source text counts as `-`, since it has no folder. */
function originOf({ file = "Osfile", source }: OsfileOptions): string {
  return source === undefined ? toPath(file, "file") : "-";
}

function checked(
  file: Osfile,
  invocation: Invocation,
  options: CheckOptions,
  otherwise: "default" | "all",
): Plan {
  const { tasks, vars = {} } = options;
  const names = tasks ?? (otherwise === "all" ? "all" : ["default"]);
  const given = new Map<string, string>();
  for (const [name, value] of Object.entries(vars))
    if (value !== undefined && value !== null) given.set(name, String(value));
  return checkOsfile(file, names, STEPS, {
    given,
    ...inheritedVariables(originOf(options), invocation),
  });
}

/**
 * Checks an Osfile and runs its tasks. It rejects with a `UsageError` if nothing was done, and with
 * a `StepError` if a step failed.
 *
 * ```ts
 * await run({ file: "ops/Osfile", tasks: ["tidy"], vars: { keep: "10" } });
 * ```
 */
export function run(options: RunOptions = {}): Promise<Summary> {
  return withOsfile(options, (file, invocation) =>
    runLoaded(checked(file, invocation, options, "default"), originOf(options), invocation),
  );
}

/** Checks an Osfile as `run` does before its first step, and runs nothing. */
export function check(options: CheckOptions = {}): Promise<void> {
  return withOsfile(options, (file, invocation) => {
    checked(file, invocation, options, "all");
  });
}

/** Lists an Osfile's tasks, with their descriptions and parameters. */
export function list(options: OsfileOptions = {}): Promise<TaskInfo[]> {
  return withOsfile(options, listTasks);
}
