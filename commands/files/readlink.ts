import { command } from "../../src/runtime/command.js";
import { each } from "../../src/os/each.js";
import { many, path } from "../../src/runtime/arguments/parameters.js";

export const readlink = command({
  name: "readlink",
  summary: "Print the targets of symlinks",
  go: "os.Readlink",
  onlyReads: true,
  operands: { paths: many(path) },
  options: {},
  examples: ["readlink current"],
  run: ({ paths }, context) =>
    each(paths, context, (path) => {
      const target = context.os.readlink(path);
      context.results.item(target, { path, target });
    }),
});
