import { frontCommand } from "../../src/runtime/command.js";
import { counted } from "../../src/values/size.js";
import { programSignature } from "../../src/task/load-source.js";

export const check = frontCommand({
  name: "check",
  summary: "Check an Osfile, and run nothing",
  details:
    "It makes the checks that run makes before its first step, for the named tasks or for all. To see what the steps would do, use run --dry-run.",
  ...programSignature,
  examples: ["check"],
  async start(args, front) {
    const { loadProgram } = await import("../../src/task/load-program.js");
    const { source, tasks, steps } = await loadProgram(args, front, "all");
    front.output.item(
      `${source.name} is sound: ${counted(tasks.length, "task")}, ${counted(steps.size, "step")}`,
      { file: source.name, ok: true, tasks: tasks.map(({ name }) => name), steps: steps.size },
    );
  },
});
