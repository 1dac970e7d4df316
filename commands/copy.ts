import { command } from "../src/command/command.js";
import { atMostOne, flag, mode, optional } from "../src/command/parameters.js";
import { copyTrees } from "../src/tree/copy.js";
import {
  checkTransfer,
  destinationOf,
  intoOption,
  transferOperands,
  transferUsage,
} from "./shared/transfer-operands.js";
import { treeJob } from "./shared/tree-job.js";

export const copy = command({
  name: "copy",
  summary: "Copy files and trees, keeping what cp -a keeps",
  details:
    "DST is the copy's own name, so a second run gives the same result; a DST that ends in / means into. A directory is merged into one that exists, and a file is replaced only once its copy is whole.",
  go: "io.Copy, os.CopyFS",
  usage: transferUsage,
  operands: transferOperands,
  options: {
    ...intoOption,
    noClobber: flag("Leave whatever exists"),
    update: flag("Replace only files that are older than their source"),
    fileMode: optional(mode, "Give files this mode, and not their source's"),
    dirMode: optional(mode, "Give directories this mode, and not their source's"),
    follow: flag("Copy what symlinks lead to"),
    sync: flag("Sync each file and directory to the storage device"),
  },
  examples: ["copy logs logs.bak", "copy notes.txt reports --into backup"],
  check(args) {
    checkTransfer(args);
    atMostOne({ noClobber: args.noClobber, update: args.update });
  },
  run: (args, context) => copyTrees(treeJob(context), args.srcs, destinationOf(args), args),
});
