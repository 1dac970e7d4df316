import { command } from "../../src/runtime/command.js";
import { repeated, text } from "../../src/runtime/arguments/parameters.js";

export const wait = command({
  name: "wait",
  summary: "Wait for background programs (in a task or the shell)",
  details:
    "Without an ID, the step waits for all background programs. It prints their output, and fails if any of them failed or was killed.",
  go: "exec.Cmd.Wait",
  onlyInTask: true,
  waitsForPrograms: true,
  operands: { ids: repeated(text) },
  options: {},
  examples: ["wait $server"],
  run: ({ ids }, context) => context.waitForPrograms(ids),
});
