import { command } from "../../src/runtime/command.js";
import { atMostOne, flag } from "../../src/runtime/arguments/parameters.js";
import { moveTrees } from "../../src/tree/move/move.js";
import { excludeOption } from "../../src/runtime/options/selection.js";
import {
  checkTransfer,
  destinationOf,
  intoOption,
  transferOperands,
  transferUsage,
} from "../../src/runtime/options/transfer.js";
import { jobsOption, treeJob } from "../../src/runtime/files/tree-job.js";
import { parentsOption } from "../../src/runtime/options/parents.js";

export const move = command({
  name: "move",
  summary: "Rename, or across filesystems copy, sync and then remove",
  details:
    "DST is the new name itself; one that ends in / is a directory to move into. As with Go's Rename, a file is replaced and a directory never is, so nothing is merged.",
  go: "os.Rename",
  usage: transferUsage,
  operands: transferOperands,
  options: {
    ...intoOption,
    ...parentsOption,
    noClobber: flag("Skip a source whose new name is taken"),
    keepBoth: flag("Give a source whose new name is taken a numbered one, as a (1).txt"),
    ...excludeOption,
    ...jobsOption,
  },
  examples: [
    "move notes.txt notes.old",
    "move reports notes.txt --into backup",
    "move notes.txt --into sorted/2024 --parents --keep-both",
  ],
  check(args) {
    checkTransfer(args);
    atMostOne({ noClobber: args.noClobber, keepBoth: args.keepBoth });
  },
  *run(args, context) {
    yield* treeJob(
      context,
      "moving",
      (job) => moveTrees(job, args.srcs, destinationOf(args), args),
      args.jobs,
    );
  },
});
