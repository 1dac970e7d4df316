import { command } from "../src/command/command.js";
import { many, namedPath } from "../src/command/parameters.js";
import { each } from "../src/os/each.js";

export const removeAll = command({
  name: "remove-all",
  summary: "Remove files and whole trees",
  go: "os.RemoveAll",
  operands: { paths: many(namedPath) },
  options: {},
  examples: ["remove-all build"],
  run: ({ paths }, context) => each(paths, context, (path) => context.os.removeAll(path)),
});
