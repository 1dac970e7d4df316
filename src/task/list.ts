import type { Source } from "../values/text.js";
import { inOrder } from "./order.js";
import { parseOsfile } from "./parse.js";

export interface TaskInfo {
  name: string;
  /** The comment above the task's header. */
  description: string;
  atomic: boolean;
  dependencies: string[];
}

/** Lists the tasks in file order. Their variables need not be set. */
export function listTasks(source: Source): TaskInfo[] {
  const file = parseOsfile(source);
  inOrder(file, file.tasks.keys());
  return [...file.tasks.values()].map(({ name, description, atomic, dependencies }) => ({
    name,
    description,
    atomic,
    dependencies: dependencies.map((dependency) => dependency.name),
  }));
}
