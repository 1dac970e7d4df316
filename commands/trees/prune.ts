import { command } from "../../src/runtime/command.js";
import {
  choice,
  count,
  defaulted,
  flag,
  type Kind,
  namedPath,
  one,
  optional,
  repeated,
  size,
} from "../../src/runtime/arguments/parameters.js";
import { checkPrune, pruneTree } from "../../src/tree/prune/prune.js";
import { ORDERS } from "../../src/tree/prune/retention.js";
import { isPercentage } from "../../src/values/size.js";
import { quoted, UsageError } from "../../src/values/usage-error.js";
import { selectionOptions } from "../../src/runtime/options/selection.js";
import {
  describeEntries,
  describeFreed,
  jobsOption,
  treeJob,
} from "../../src/runtime/files/tree-job.js";

const freeSpace: Kind<number | `${number}%`> = {
  label: "SIZE|N%",
  parse(word) {
    if (isPercentage(word)) return word;
    if (word.endsWith("%")) throw new UsageError(`${quoted(word)} is not a share from 0% to 100%`);
    return size.parse(word);
  },
};

export const prune = command({
  name: "prune",
  summary: "Remove what is old, large or too many from a tree",
  details:
    "The candidates are what --name, --glob, --exclude, --type and --max-depth pick. The newest --keep of them stay; of the rest, those that pass the age and size filters go. With --type dir the outermost matching directories go whole, and each is as old as the newest thing in it. What is locked or listened on stays.",
  operands: { dir: one(namedPath) },
  options: {
    ...selectionOptions,
    keep: optional(count, "The newest N candidates always stay"),
    maxTotal: optional(
      size,
      "Remove only as many, oldest first, as bring the candidates down to this size",
    ),
    minFree: optional(
      freeSpace,
      "Remove only as many, oldest first, as leave this much space free",
    ),
    order: defaulted(choice(...ORDERS), "time", "What newest means; version puts 1.10 after 1.9"),
    spare: repeated(namedPath, "This stays, and so does what it leads to as a symlink"),
    emptyDirs: flag(
      "Also remove directories that this emptied, and empty ones that pass the age filter",
    ),
    ...jobsOption,
  },
  examples: [
    "prune logs --name '*.log.*' --older-than 30d --keep 5",
    "prune releases --type dir --order version --keep 3 --spare current",
    "prune build --max-total 2G --empty-dirs",
  ],
  check: checkPrune,
  *run(args, context) {
    if (args.minFree !== undefined && context.keepsRemoved)
      throw new UsageError("--min-free cannot apply to an --undoable run, which frees no space");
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
