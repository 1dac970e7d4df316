import { didYouMean } from "../values/suggest.js";
import { SourceError } from "../values/text.js";
import { quoted, UsageError } from "../values/usage-error.js";
import type { Osfile, Task } from "./syntax.js";

/** Sorts the named tasks and their dependencies topologically. Throws if there is a cycle. */
export function inOrder({ source, tasks }: Osfile, names: Iterable<string>): Task[] {
  const done = new Set<Task>();
  /** The stack of a depth-first search. `seen` counts the dependencies visited for each task. */
  const chain: Task[] = [];
  const seen = new Map<Task, number>();
  const hint = (name: string): string =>
    didYouMean(name, tasks.keys()) ??
    (tasks.size
      ? `the tasks are ${[...tasks.keys()].slice(0, 20).join(", ")}`
      : "it has no tasks and no steps");

  function visit(task: Task): void {
    if (done.has(task)) return;
    chain.push(task);
    seen.set(task, 0);
  }

  for (const name of names) {
    if (!tasks.has(name))
      throw new UsageError(`${source.name} has no task ${quoted(name)}`, hint(name));
    visit(tasks.get(name)!);
    for (let task; (task = chain.at(-1));) {
      const dependency = task.dependencies[seen.get(task)!];
      seen.set(task, seen.get(task)! + 1);
      if (!dependency) {
        done.add(chain.pop()!);
        continue;
      }
      const next = tasks.get(dependency.name);
      if (!next)
        throw new SourceError(
          source,
          dependency,
          `there is no task ${quoted(dependency.name)}`,
          hint(dependency.name),
        );
      if (seen.has(next) && !done.has(next)) {
        const cycle = [...chain.slice(chain.indexOf(next)).slice(0, 20), next].map(
          (member) => member.name,
        );
        throw new SourceError(
          source,
          dependency,
          `the dependencies form a cycle: ${cycle.join(" -> ")}`,
          "remove one of them",
        );
      }
      visit(next);
    }
  }
  return [...done];
}

/**
 * Splits sorted tasks into groups that commit or roll back together. An atomic task is grouped with
 * every task since its earliest dependency. Any other task is a group by itself.
 */
export function inGroups(tasks: readonly Task[]): Task[][] {
  const earliest = new Map<string, number>();
  const starts: number[] = [];
  for (const [index, { name, atomic, dependencies }] of tasks.entries()) {
    const first = dependencies.reduce((min, { name }) => Math.min(min, earliest.get(name)!), index);
    earliest.set(name, first);
    starts.push(index);
    while (atomic && starts.at(-1)! > first) starts.pop();
  }
  return starts.map((start, i) => tasks.slice(start, starts[i + 1]));
}
