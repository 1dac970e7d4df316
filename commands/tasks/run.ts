import { topLevelCommand } from "../../src/runtime/command.js";
import { planSignature } from "../../src/task/load-source.js";

export const run = topLevelCommand({
  name: "run",
  summary: "Run tasks from an Osfile",
  details:
    "Without a TASK, osfile runs the task named 'default'. 'osfile TASK' is short for 'osfile run TASK'. Unless you give -f, -C or --root, osfile also looks for the Osfile in parent folders. It checks the whole file before the first step runs. Paths are relative to --root if you give it, otherwise to -C, and otherwise to the Osfile's folder.",
  ...planSignature,
  examples: ["run", "run tidy keep=10 --dry-run"],
  async start(args, invocation) {
    const { loadPlan, runLoaded } = await import("../../src/task/load-plan.js");
    await runLoaded(await loadPlan(args, invocation, "default"), args.file, invocation);
  },
});
