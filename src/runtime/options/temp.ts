import { defaulted, flag, namedPath, optional, text } from "../arguments/parameters.js";
import type { Context } from "../context.js";
import { permissionOptions } from "./permissions.js";

export const tempOperands = { pattern: defaulted({ ...text, isPath: true }, "") };

export function tempOptions(standard: number) {
  return {
    dir: optional({ ...namedPath, label: "DIR" }, "Create it in DIR instead of $TMPDIR or /tmp"),
    keep: flag("In a task: do not remove it when the task ends"),
    ...permissionOptions(standard),
  };
}

/** Prints the new path unless `x :=` assigns it. Without `keep`, removes it when the task ends. */
export function deliverTemp(
  path: string,
  keep: boolean,
  { removeTemporary, task, results, isKept }: Context,
): void {
  if (!keep) task?.defer(() => removeTemporary(path));
  if (!isKept) results.item(path, { path });
}
