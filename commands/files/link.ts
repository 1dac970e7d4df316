import { command } from "../../src/runtime/command.js";
import { one, path } from "../../src/runtime/arguments/parameters.js";

export const link = command({
  name: "link",
  summary: "Give a file a second name: a hard link",
  go: "os.Link",
  operands: { old: one(path), new: one(path) },
  options: {},
  examples: ["link notes.txt same-notes.txt"],
  run: (args, { os }) => os.link(args.old, args.new),
});
