import { command } from "../../src/runtime/command.js";
import { one, path } from "../../src/runtime/arguments/parameters.js";
import { O_RDONLY } from "../../src/kernel/constants.js";
import { openHandle } from "../../src/runtime/files/open-handle.js";

export const open = command({
  name: "open",
  summary: "Open a file for reading",
  details:
    "On its own, the command reports what happened and closes the file. In a task, 'f := open PATH' keeps the file open as the handle $f.",
  go: "os.Open",
  onlyReads: true,
  operands: { path: one(path) },
  options: {},
  examples: ["open notes.txt"],
  run: ({ path }, context) => openHandle(context, path, O_RDONLY),
});
