import { command } from "../src/command/command.js";
import { handle, one } from "../src/command/parameters.js";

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
