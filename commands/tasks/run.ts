import { topLevelCommand } from "../../src/runtime/command.js";
import { planSignature } from "../../src/task/load-source.js";

export const run = topLevelCommand({
  name: "run",
  summary: "Run tasks from an Osfile",
  details:
    "Without a TASK it runs the task default, and osfile TASK is short for osfile run TASK. Without -f, -C or --root, the Osfile may also be in a folder above. The whole file is checked before the first step. Paths are relative to --root, or to -C, or else to the Osfile's folder.",
  ...planSignature,
  examples: ["run", "run tidy keep=10 --dry-run"],
  async start(args, invocation) {
    const { loadPlan, runLoaded } = await import("../../src/task/load-plan.js");
    await runLoaded(await loadPlan(args, invocation, "default"), args.file, invocation);
  },
});
