import { withCallees } from "./order.js";
import type { Osfile } from "./syntax.js";

/** A task, as `list` describes it. */
export interface TaskInfo {
  name: string;
  /** The comment above the task's header. */
  description: string;
  atomic: boolean;
  dependencies: string[];
  /** Present if the task has any. `default` is as it is written in the Osfile. */
  parameters?: { name: string; default?: string }[];
}

/** Lists the tasks in file order. Their variables need not be set. */
export function listTasks(file: Osfile): TaskInfo[] {
  withCallees(file, file.tasks.keys());
  return [...file.tasks.values()].map(
    ({ name, description, atomic, dependencies, parameters }) => ({
      name,
      description,
      atomic,
      dependencies: dependencies.map((dependency) => dependency.name),
      ...(parameters.length > 0 && {
        parameters: parameters.map((one) => ({
          name: one.name,
          ...(one.fallback && { default: one.fallbackText }),
        })),
      }),
    }),
  );
}
