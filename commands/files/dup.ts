import { command } from "../../src/runtime/command.js";
import { handle, one } from "../../src/runtime/arguments/parameters.js";
import { keepOpen } from "../../src/runtime/files/open-handle.js";
import { duplicate } from "../../src/runtime/files/duplicate.js";

export const dup = command({
  name: "dup",
  summary: "Make a second descriptor for a handle's open file (in a task or the shell)",
  details:
    "The two descriptors share one offset, and are closed separately. This step needs the linux back end, and a dry run stops when it reaches the step.",
  go: "syscall.Dup",
  onlyInTask: true,
  handlesMade: 1,
  operands: { handle: one(handle) },
  options: {},
  examples: ["b := dup $a"],
  run: ({ handle }, { task }) => keepOpen(task!, duplicate(handle)),
});
