import { command } from "../src/command/command.js";
import { count, flag, namedPath, one, optional, size } from "../src/command/parameters.js";
import { checkPrune, pruneTree } from "../src/tree/prune.js";
import { selectionOptions } from "./shared/selection-options.js";
import { describeEntries, describeFreed, jobsOption, treeJob } from "./shared/tree-job.js";

export const prune = command({
  name: "prune",
  summary: "Remove what is old, large or too many from a tree",
  details:
    "The candidates are what --name, --glob, --exclude, --type and --max-depth pick. The newest --keep of them stay; of the rest, those that pass the age and size filters go. With --type dir the outermost matching directories go whole, and each is as old as the newest thing in it.",
  operands: { dir: one(namedPath) },
  options: {
    ...selectionOptions,
    keep: optional(count, "The newest N candidates always stay"),
    maxTotal: optional(
      size,
      "Remove only as many, oldest first, as bring the candidates down to this size",
    ),
    emptyDirs: flag(
      "Also remove directories that this emptied, and empty ones that pass the age filter",
    ),
    ...jobsOption,
  },
  examples: [
    "prune logs --name '*.log.*' --older-than 30d --keep 5",
    "prune releases --type dir --keep 3",
    "prune build --max-total 2G --empty-dirs",
  ],
  check: checkPrune,
  *run(args, context) {
    const tally = yield* treeJob(
      context,
      "pruning",
      (job) => pruneTree(job, args.dir, args),
      args.jobs,
    );
    context.results.item(
      `pruned ${args.dir}: ${describeEntries(tally)}, ${describeFreed(tally.bytes, context)}`,
      { path: args.dir, ...tally },
    );
  },
});
