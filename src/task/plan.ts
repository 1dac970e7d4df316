import type { BoundStep } from "./bound-step.js";
import type { Demands } from "./calls.js";
import type { Osfile, Step, Task } from "./syntax.js";
import type { Variables } from "./variables.js";

/** An Osfile that has passed every check, and the tasks to run, in order. */
export interface Plan {
  file: Osfile;
  variables: Variables;
  steps: Map<Step, BoundStep>;
  /** For each task that has been checked, what it asks of each parameter. */
  demands: Map<Task, Map<string, Demands>>;
  tasks: Task[];
}
