import { command } from "../../src/runtime/command.js";
import { flag, type Kind, many, namedPath } from "../../src/runtime/arguments/parameters.js";
import { checkRemovable, removeTrees } from "../../src/tree/remove.js";
import { excludeOption } from "../../src/runtime/options/selection.js";
import { jobsOption, treeJob } from "../../src/runtime/files/tree-job.js";

const removable: Kind<string> = {
  ...namedPath,
  mayMatchNothing: true,
  parse(word) {
    checkRemovable(namedPath.parse(word));
    return word;
  },
};

export const removeAll = command({
  name: "remove-all",
  summary: "Remove files and whole trees",
  details:
    "A missing path is not an error. The command never follows symlinks, and leaves mount points and held locks alone. It refuses the paths '/', '.' and '..'.",
  go: "os.RemoveAll",
  operands: { paths: many(removable) },
  options: {
    contents: flag("Remove the directory's contents, but keep the directory itself"),
    ...excludeOption,
    ...jobsOption,
  },
  examples: ["remove-all build", "remove-all logs --contents --exclude app.log"],
  *run(args, context) {
    yield* treeJob(context, "removing", (job) => removeTrees(job, args.paths, args), args.jobs);
  },
});
