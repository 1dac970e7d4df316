import type { StepTable } from "../runtime/command.js";
import { SourceError } from "../values/text.js";
import { applyDemands } from "./calls.js";
import { Checker } from "./checker.js";
import { inOrder, withCallees } from "./order.js";
import type { Plan } from "./plan.js";
import type { Osfile, Task } from "./syntax.js";
import { hasSubstitution } from "./words.js";
import { Variables, type VariableSources } from "./variables.js";

/** Checks the values that a task gets from the command line, when it is named or is a dependency. */
function checkSupplied({ variables, demands }: Plan, task: Task, mayLack: boolean): void {
  for (const parameter of task.parameters) {
    const { name, fallback } = parameter;
    const value = variables.supplied(name);
    if (value) applyDemands(task, name, demands.get(task)!.get(name), value);
    else if (!fallback && !mayLack)
      throw new SourceError(
        task.source,
        parameter,
        `the task ${task.name} needs a value for ${name}`,
        `pass ${name}=VALUE`,
      );
  }
}

/** Checks the steps in the top-level variables, last first, since a variable needs only those above it. */
function checkAssignments(plan: Plan, table: StepTable, checksAll: boolean): void {
  for (const { source, name, value } of [...plan.file.assignments.values()].reverse()) {
    const lazy = plan.variables.lazy.get(name);
    if (lazy || hasSubstitution(value))
      new Checker(plan, table, source, !!lazy && (checksAll || lazy.isNeeded)).value(value);
  }
}

/**
 * Checks the whole file, and plans a run of the named tasks, or of all. Throws a `UsageError` at
 * the first mistake.
 */
export function checkOsfile(
  file: Osfile,
  names: readonly string[] | "all",
  table: StepTable,
  sources: VariableSources,
): Plan {
  const all = withCallees(file, file.tasks.keys());
  const wanted = names === "all" ? [...file.tasks.keys()] : names;
  const tasks = inOrder(file, wanted);
  const variables = new Variables(file, sources);
  const plan: Plan = { file, variables, steps: new Map(), demands: new Map(), tasks };
  if (names === "all") variables.refuseIncomplete();

  const running = new Set(withCallees(file, wanted));
  let startsPrograms = names === "all";
  for (const task of all) {
    const checker = new Checker(plan, table, task.source, running.has(task));
    checker.task(task);
    startsPrograms ||= checker.startsPrograms && running.has(task);
  }
  const dependencies = [...running].flatMap((task) =>
    task.dependencies.map(({ name }) => file.tasks.get(name)!),
  );
  for (const task of new Set([...tasks, ...dependencies]))
    checkSupplied(plan, task, names === "all");
  for (const use of file.exports) new Checker(plan, table, use.source, startsPrograms).lookUp(use);
  checkAssignments(plan, table, names === "all");
  variables.refuseUnused();
  return plan;
}
