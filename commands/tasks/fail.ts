import { command } from "../../src/runtime/command.js";
import { many, text } from "../../src/runtime/arguments/parameters.js";
import { Errno } from "../../src/kernel/errno.js";

export const fail = command({
  name: "fail",
  summary: "End the task with an error (in a task or the shell)",
  onlyInTask: true,
  operands: { messages: many(text) },
  options: {},
  literalAfter: 0,
  examples: ['fail "$disk is not mounted"'],
  run({ messages }) {
    throw new Errno("ERR_FAIL", messages.join(" "));
  },
});
