import { command } from "../../src/runtime/command.js";
import { one, path } from "../../src/runtime/arguments/parameters.js";

export const rename = command({
  name: "rename",
  summary: "Rename in one atomic call",
  details: "It replaces a file but never a directory, and fails across filesystems.",
  go: "os.Rename",
  operands: { old: one(path), new: one(path) },
  options: {},
  examples: ["rename notes.txt notes.old"],
  run: (args, { os }) => os.rename(args.old, args.new),
});
