import { topLevelCommand } from "../../src/runtime/command.js";
import { counted } from "../../src/values/size.js";
import { planSignature } from "../../src/task/load-source.js";

export const check = topLevelCommand({
  name: "check",
  summary: "Check an Osfile, and run nothing",
  details:
    "It makes the checks that run makes before its first step, for the named tasks or for all. To see what the steps would do, use run --dry-run.",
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
