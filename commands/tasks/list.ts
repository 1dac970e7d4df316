import { topLevelCommand } from "../../src/runtime/command.js";
import { fileOption, loadSource } from "../../src/task/load-source.js";

export const list = topLevelCommand({
  name: "list",
  summary: "List an Osfile's tasks",
  details: "A task's description is the comment above it.",
  operands: {},
  options: { file: fileOption },
  examples: ["list"],
  async start({ file }, invocation) {
    const { listTasks } = await import("../../src/task/list.js");
    const tasks = listTasks(await loadSource(file, invocation));
    const width = tasks.reduce((most, { name }) => Math.max(most, name.length), 0);
    for (const task of tasks) {
      const { name, description, atomic, dependencies } = task;
      const notes = [
        atomic && "atomic",
        dependencies.length > 0 && `after ${dependencies.join(", ")}`,
      ];
      const note = notes.some(Boolean) ? `(${notes.filter(Boolean).join("; ")})` : "";
      invocation.output.item(
        `${name.padEnd(width)}  ${`${description} ${note}`.trim()}`.trimEnd(),
        task,
      );
    }
  },
});
