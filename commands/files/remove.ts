import { command } from "../../src/runtime/command.js";
import { each } from "../../src/os/each.js";
import { many, path } from "../../src/runtime/arguments/parameters.js";

export const remove = command({
  name: "remove",
  summary: "Remove files or empty directories",
  go: "os.Remove",
  operands: { paths: many(path) },
  options: {},
  examples: ["remove notes.txt"],
  run: ({ paths }, context) => each(paths, context, (path) => context.os.remove(path)),
});
