import { command } from "../../src/runtime/command.js";
import { one, repeated, text } from "../../src/runtime/arguments/parameters.js";

export const exec = command({
  name: "exec",
  summary: "Run a program, with no shell (in a task or the shell)",
  details:
    "It fails unless the program exits 0. A dry run skips it, a rollback cannot reverse it, and --root does not confine it. Globs are not expanded: use a for loop.",
  go: "exec.Command",
  onlyInTask: true,
  operands: { program: one(text), args: repeated(text) },
  options: {},
  literalAfter: 1,
  examples: ["exec gzip -k $report", "revision := exec git rev-parse HEAD"],
  run: ({ program, args }, context) => context.runProgram([program, ...args]),
});
