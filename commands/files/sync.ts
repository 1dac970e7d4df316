import { command } from "../../src/runtime/command.js";
import { each } from "../../src/os/each.js";
import { many, pathOrHandle } from "../../src/runtime/arguments/parameters.js";
import { withInput } from "../../src/runtime/files/open-operand.js";

export const sync = command({
  name: "sync",
  summary: "Wait until a file or directory is on the storage device",
  go: "File.Sync",
  onlyReads: true,
  operands: { paths: many(pathOrHandle) },
  options: {},
  examples: ["sync notes.txt ."],
  run: ({ paths }, context) =>
    each(paths, context, (path) =>
      withInput(context, path, function* (file) {
        yield file.sync();
      }),
    ),
});
