// Checks a `call`, and the values that a task's parameters get.
import type { Kind } from "../runtime/arguments/parameters.js";
import { didYouMean } from "../values/suggest.js";
import { SourceError } from "../values/text.js";
import { UsageError } from "../values/usage-error.js";
import type { BoundStep, Call } from "./bound-step.js";
import { noSuchTask } from "./order.js";
import { wordsAfterEquals } from "./step-syntax.js";
import {
  literalPrefix,
  type Osfile,
  type Parameter,
  plainText,
  type Task,
  type Word,
} from "./syntax.js";
import type { Value } from "./words.js";

/** What a task's steps ask of one of its parameters. Each test throws a `UsageError`. */
export type Demands = Map<Kind<unknown> | "not empty" | "pattern", (value: Value) => void>;

/** Throws if the task cannot work with this value. */
export function applyDemands(
  task: Task,
  name: string,
  demands: Demands | undefined,
  value: Value,
): void {
  try {
    for (const test of demands?.values() ?? []) test(value);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new UsageError(`the parameter ${name} of ${task.name}: ${error.message}`, error.hint);
  }
}

const indexes = new WeakMap<Task, { names: Set<string>; required: Parameter[] }>();

function indexOf(task: Task): { names: Set<string>; required: Parameter[] } {
  const { parameters } = task;
  if (!indexes.has(task))
    indexes.set(task, {
      names: new Set(parameters.map(({ name }) => name)),
      required: parameters.filter(({ fallback }) => !fallback),
    });
  return indexes.get(task)!;
}

export function bindCall(file: Osfile, { source, binding }: BoundStep): Call {
  const [word] = binding.get("task") as [Word];
  const name = plainText(word);
  if (name === undefined)
    throw new SourceError(source, word, "a task's name cannot be quoted or come from a variable");
  const task = file.tasks.get(name);
  if (!task) throw noSuchTask(file, source, { ...word, name });
  const { names, required } = indexOf(task);
  const values = new Map<string, Word>();
  for (const given of binding.get("values") ?? []) {
    const key = /^([^=]+)=/.exec(literalPrefix(given))?.[1];
    if (key === undefined)
      throw new SourceError(
        source,
        given,
        "this is not NAME=VALUE",
        `write ${[...names][values.size] ?? "NAME"}= before it, without spaces`,
      );
    if (!names.has(key))
      throw new SourceError(
        source,
        given,
        `${name} has no parameter ${key}`,
        didYouMean(key, names),
      );
    if (values.has(key)) throw new SourceError(source, given, `${key} is given twice`);
    values.set(key, wordsAfterEquals([given])[0] ?? { ...given, parts: [] });
  }
  const missing = required.find((parameter) => !values.has(parameter.name));
  if (missing) throw new SourceError(source, word, `${name} needs ${missing.name}=VALUE`);
  return { line: word.line, column: word.column, task, values };
}
