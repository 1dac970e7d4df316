import { command } from "../../src/runtime/command.js";
import { handle, one } from "../../src/runtime/arguments/parameters.js";

export const close = command({
  name: "close",
  summary: "Close a handle (in a task or the shell)",
  details: "A handle that is still open is closed when its task ends.",
  go: "File.Close",
  onlyInTask: true,
  operands: { handle: one(handle) },
  options: {},
  examples: ["close $f"],
  run: ({ handle }) => handle.close(),
});
