import { command } from "../../src/runtime/command.js";
import { one, repeated, text } from "../../src/runtime/arguments/parameters.js";

export const call = command({
  name: "call",
  summary: "Run another task as a step (in a task or the shell)",
  details:
    "The task runs every time that it is called. Any of its dependencies that have not run yet run first. The task sees its own parameters and the top-level variables, but not the caller's variables.",
  onlyInTask: true,
  usage: ["TASK [NAME=VALUE...]"],
  operands: { task: one(text), values: repeated(text) },
  options: {},
  examples: ["call backup folder=site keep=30"],
  run: (_, context) => context.call!(),
});
