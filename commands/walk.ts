import { command } from "../src/command/command.js";
import { defaulted, namedPath } from "../src/command/parameters.js";
import { walkTree } from "../src/tree/walk.js";
import { TYPE_NAMES } from "./shared/file-fields.js";
import { treeJob } from "./shared/tree-job.js";

export const walk = command({
  name: "walk",
  summary: "List a tree, one path a line",
  go: "filepath.WalkDir",
  operands: { dir: defaulted(namedPath, ".") },
  options: {},
  examples: ["walk logs"],
  run: ({ dir }, context) =>
    walkTree(treeJob(context), dir, (path, type) =>
      context.results.item(path, { path, type: TYPE_NAMES[type] }),
    ),
});
