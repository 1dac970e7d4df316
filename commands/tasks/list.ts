import { topLevelCommand } from "../../src/runtime/command.js";
import type { TaskInfo } from "../../src/task/list.js";
import { fileOption } from "../../src/task/load-source.js";

function headingOf({ name, parameters }: TaskInfo): string {
  const forms = parameters?.map((one) =>
    one.default === undefined ? one.name : `${one.name} = ${one.default}`,
  );
  return forms ? `${name}(${forms.join(", ")})` : name;
}

export const list = topLevelCommand({
  name: "list",
  summary: "List an Osfile's tasks",
  details: "A task's description is the comment above it.",
  operands: {},
  options: { file: fileOption },
  examples: ["list"],
  async start({ file }, invocation) {
    const { listTasks } = await import("../../src/task/list.js");
    const { loadOsfile } = await import("../../src/task/load-osfile.js");
    const tasks = listTasks(await loadOsfile(file, invocation));
    const width = tasks.reduce((most, task) => Math.max(most, headingOf(task).length), 0);
    for (const task of tasks) {
      const { description, atomic, dependencies } = task;
      const notes = [
        atomic && "atomic",
        dependencies.length > 0 && `after ${dependencies.join(", ")}`,
      ];
      const note = notes.some(Boolean) ? `(${notes.filter(Boolean).join("; ")})` : "";
      invocation.output.item(
        `${headingOf(task).padEnd(width)}  ${`${description} ${note}`.trim()}`.trimEnd(),
        task,
      );
    }
  },
});
