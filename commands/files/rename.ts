import { command } from "../../src/runtime/command.js";
import { one, path } from "../../src/runtime/arguments/parameters.js";

export const rename = command({
  name: "rename",
  summary: "Rename a file or directory in one atomic call",
  details:
    "An existing file at NEW is replaced, but a directory never is. A rename across filesystems fails.",
  go: "os.Rename",
  operands: { old: one(path), new: one(path) },
  options: {},
  examples: ["rename notes.txt notes.old"],
  run: (args, { os }) => os.rename(args.old, args.new),
});
