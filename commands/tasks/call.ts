import { command } from "../../src/runtime/command.js";
import { one, repeated, text } from "../../src/runtime/arguments/parameters.js";

export const call = command({
  name: "call",
  summary: "Run another task here (in a task or the shell)",
  details:
    "The task runs at each call, after those of its dependencies that have not run yet. It sees its parameters and the top-level variables, and not its caller's.",
  onlyInTask: true,
  usage: ["TASK [NAME=VALUE...]"],
  operands: { task: one(text), values: repeated(text) },
  options: {},
  examples: ["call backup folder=site keep=30"],
  run: (_, context) => context.call!(),
});
