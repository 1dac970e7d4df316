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
  summary: "Move files and trees, also across filesystems",
  details:
    "A move is a rename where possible. Across filesystems, osfile copies the source, syncs the copy, and then removes the source. DST is the new name itself. To move into a directory, end DST with / or use --into. As with Go's Rename, an existing file is replaced but an existing directory never is, so nothing is merged.",
  go: "os.Rename",
  usage: transferUsage,
  operands: transferOperands,
  options: {
    ...intoOption,
    ...parentsOption,
    noClobber: flag("Skip a source whose new name is taken"),
    keepBoth: flag("If the new name is taken, add a number to it, as in 'a (1).txt'"),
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
