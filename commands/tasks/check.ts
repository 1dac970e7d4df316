import { topLevelCommand } from "../../src/runtime/command.js";
import { counted } from "../../src/values/size.js";
import { planSignature } from "../../src/task/load-source.js";

export const check = topLevelCommand({
  name: "check",
  summary: "Check an Osfile without running it",
  details:
    "These are the checks that 'osfile run' makes before its first step. They cover the tasks that you name, or all tasks if you name none. To see what the steps would do, use 'osfile run' with --dry-run.",
  ...planSignature,
  examples: ["check"],
  async start(args, invocation) {
    const { loadPlan } = await import("../../src/task/load-plan.js");
    const { file, tasks, steps } = await loadPlan(args, invocation, "all");
    const { source } = file;
    invocation.output.item(
      `${source.name} is sound: ${counted(tasks.length, "task")}, ${counted(steps.size, "step")}`,
      { file: source.name, ok: true, tasks: tasks.map(({ name }) => name), steps: steps.size },
    );
  },
});
