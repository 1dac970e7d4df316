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
  summary: "Remove old, large or surplus files from a tree",
  details:
    "--name, --glob, --exclude, --type and --max-depth select the candidates. With --keep N, the newest N candidates stay. The other candidates are removed if they pass the age and size filters. With --type dir, the candidates are the outermost matching directories. Each is removed whole, and its age is that of the newest entry in it. Locked files and listening sockets are never removed.",
  operands: { dir: one(namedPath) },
  options: {
    ...selectionOptions,
    keep: optional(count, "Always keep the newest N candidates"),
    maxTotal: optional(
      size,
      "Remove the oldest first, and stop once the remaining candidates fit in this size",
    ),
    minFree: optional(
      freeSpace,
      "Remove the oldest first, and stop once the filesystem has this much free space",
    ),
    order: defaulted(
      choice(...ORDERS),
      "time",
      "How to sort candidates from oldest to newest; 'version' puts 1.10 after 1.9",
    ),
    spare: repeated(namedPath, "Keep this path, and its target if it is a symlink"),
    emptyDirs: flag(
      "Also remove directories that pruning leaves empty, and already empty ones that pass the age filter",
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
