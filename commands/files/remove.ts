import { command } from "../../src/runtime/command.js";
import { eachRehearsed } from "../../src/tree/rehearsal.js";
import { many, path } from "../../src/runtime/arguments/parameters.js";

export const remove = command({
  name: "remove",
  summary: "Remove files or empty directories",
  go: "os.Remove",
  operands: { paths: many(path) },
  options: {},
  examples: ["remove notes.txt"],
  run: ({ paths }, context) => eachRehearsed(paths, context, (path, { os }) => os.remove(path)),
});
