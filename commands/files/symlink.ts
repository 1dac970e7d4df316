import { command } from "../../src/runtime/command.js";
import { one, path } from "../../src/runtime/arguments/parameters.js";

export const symlink = command({
  name: "symlink",
  summary: "Create NEW as a symlink to OLD",
  details: "A relative OLD is resolved from the directory that holds NEW. It need not exist.",
  go: "os.Symlink",
  operands: { old: one(path), new: one(path) },
  options: {},
  examples: ["symlink releases/v2 next"],
  run: (args, { os }) => os.symlink(args.old, args.new),
});
