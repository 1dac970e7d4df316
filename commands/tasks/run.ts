import { frontCommand } from "../../src/runtime/command.js";
import { programSignature } from "../../src/task/load-source.js";

export const run = frontCommand({
  name: "run",
  summary: "Run tasks from an Osfile",
  details:
    "Without a TASK it runs the task default. The whole file is checked before the first step. Paths are relative to --root, or to -C, or else to the Osfile's folder.",
  ...programSignature,
  examples: ["run", "run tidy keep=10 --dry-run"],
  async start(args, front) {
    const { loadProgram, runLoaded } = await import("../../src/task/load-program.js");
    await runLoaded(await loadProgram(args, front, "default"), args.file, front);
  },
});
