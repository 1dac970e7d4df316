import { command } from "../../src/runtime/command.js";
import { repeated, text } from "../../src/runtime/arguments/parameters.js";

export const wait = command({
  name: "wait",
  summary: "Wait for programs in the background (in a task or the shell)",
  details:
    "Without an ID it waits for all of them. It prints their output, and fails if one has failed or was killed.",
  go: "exec.Cmd.Wait",
  onlyInTask: true,
  operands: { ids: repeated(text) },
  options: {},
  examples: ["wait $server"],
  run: ({ ids }, context) => context.waitForPrograms(ids),
});
