import { didYouMean } from "../values/suggest.js";
import { type Source, SourceError } from "../values/text.js";
import { quoted, UsageError } from "../values/usage-error.js";
import { type Named, type Osfile, plainText, type Statement, type Task } from "./syntax.js";

const MAX_CALL_DEPTH = 100;

function hintFor({ tasks }: Osfile, name: string): string {
  return (
    didYouMean(name, tasks.keys()) ??
    (tasks.size
      ? `the tasks are ${[...tasks.keys()].slice(0, 20).join(", ")}`
      : "it has no tasks and no steps")
  );
}

export function noSuchTask(file: Osfile, source: Source, use: Named): SourceError {
  return new SourceError(
    source,
    use,
    `there is no task ${quoted(use.name)}`,
    hintFor(file, use.name),
  );
}

/** The tasks that the `call` steps of a block name. */
function callsIn(statements: readonly Statement[] = []): Named[] {
  return statements.flatMap((statement): Named[] => {
    if (statement.kind === "export") return [];
    if (statement.kind === "defer") return callsIn([statement.step]);
    if (statement.kind === "for")
      return callsIn([...statement.over.filter((one) => "kind" in one), ...statement.body]);
    if (statement.kind === "if") {
      const { condition, body, otherwise } = statement;
      return [
        ...callsIn(condition.test === "ok" ? [condition.step] : []),
        ...callsIn(body),
        ...callsIn(otherwise),
      ];
    }
    const { words } = statement;
    const command = plainText(words[0]);
    if (command !== "call" && command !== "crash-sweep") return [];
    const word = words[plainText(words[1]) === "--" ? 2 : 1];
    const name = plainText(word);
    return name === undefined || name.startsWith("-")
      ? []
      : [{ line: word!.line, column: word!.column, name }];
  });
}

/**
 * Sorts the named tasks and those that they lead to, so that each follows all that it leads to.
 * Throws if there is a cycle.
 */
function sorted(
  file: Osfile,
  names: Iterable<string>,
  edgesOf: (task: Task) => readonly Named[],
): Task[] {
  const { source, tasks } = file;
  const done = new Set<Task>();
  /** The stack of a depth-first search, with the edges that each task has left, last first. */
  const chain: { task: Task; edges: Named[] }[] = [];
  const entered = new Set<Task>();

  function visit(task: Task): void {
    if (done.has(task)) return;
    chain.push({ task, edges: edgesOf(task).toReversed() });
    entered.add(task);
  }

  let previous: Task | undefined;
  for (const name of names) {
    const parameter = previous?.parameters[0]?.name;
    if (!tasks.has(name))
      throw new UsageError(
        `${source.name} has no task ${quoted(name)}`,
        parameter
          ? `a parameter is given by its name, as in ${parameter}=${name}`
          : hintFor(file, name),
      );
    visit((previous = tasks.get(name)!));
    for (let top; (top = chain.at(-1));) {
      const edge = top.edges.pop();
      if (!edge) {
        done.add(chain.pop()!.task);
        continue;
      }
      const next = tasks.get(edge.name);
      if (!next) throw noSuchTask(file, top.task.source, edge);
      if (entered.has(next) && !done.has(next)) {
        const members = chain.map(({ task }) => task);
        const cycle = [...members.slice(members.indexOf(next)).slice(0, 20), next].map(
          (member) => member.name,
        );
        const what = top.task.dependencies.includes(edge) ? "dependencies" : "calls";
        throw new SourceError(
          top.task.source,
          edge,
          `the ${what} form a cycle: ${cycle.join(" -> ")}`,
          "remove one of them",
        );
      }
      visit(next);
    }
  }
  return [...done];
}

/** The named tasks and their dependencies, in the order in which they run. */
export function inOrder(file: Osfile, names: Iterable<string>, skip?: ReadonlySet<Task>): Task[] {
  return sorted(file, names, ({ dependencies }) =>
    skip ? dependencies.filter(({ name }) => !skip.has(file.tasks.get(name)!)) : dependencies,
  );
}

/** The named tasks and all that they depend on or call, each after those. */
export function withCallees(file: Osfile, names: Iterable<string>): Task[] {
  const calls = new Map<Task, Named[]>();
  const tasks = sorted(file, names, (task) => {
    calls.set(task, callsIn(task.body));
    return [...task.dependencies, ...calls.get(task)!];
  });
  const depths = new Map<string, number>();
  for (const task of tasks) {
    let depth = task.dependencies.reduce((most, { name }) => Math.max(most, depths.get(name)!), 0);
    for (const call of calls.get(task)!) {
      depth = Math.max(depth, depths.get(call.name)! + 1);
      if (depth > MAX_CALL_DEPTH)
        throw new SourceError(task.source, call, `calls are nested over ${MAX_CALL_DEPTH} deep`);
    }
    depths.set(task.name, depth);
  }
  return tasks;
}

/**
 * Splits sorted tasks into groups that commit or roll back together. An atomic task is grouped with
 * every task since its earliest dependency. Any other task is a group by itself.
 */
export function inGroups(tasks: readonly Task[]): Task[][] {
  const earliest = new Map<string, number>();
  const starts: number[] = [];
  for (const [index, { name, atomic, dependencies }] of tasks.entries()) {
    const first = dependencies.reduce(
      (min, { name }) => Math.min(min, earliest.get(name) ?? min),
      index,
    );
    earliest.set(name, first);
    starts.push(index);
    while (atomic && starts.at(-1)! > first) starts.pop();
  }
  return starts.map((start, i) => tasks.slice(start, starts[i + 1]));
}
