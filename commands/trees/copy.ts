import { command } from "../../src/runtime/command.js";
import { atMostOne, flag, mode, optional } from "../../src/runtime/arguments/parameters.js";
import { O_CREATE, O_TRUNC, O_WRONLY } from "../../src/kernel/constants.js";
import { copyTrees } from "../../src/tree/copy/copy.js";
import { parseOwner } from "../../src/values/owner.js";
import { preserveList } from "../../src/runtime/options/preserve.js";
import { UsageError } from "../../src/values/usage-error.js";
import {
  checkTransfer,
  destinationOf,
  goesInto,
  intoOption,
  transferOperands,
  transferUsage,
} from "../../src/runtime/options/transfer.js";
import { givenSelection, selectionOptions } from "../../src/runtime/options/selection.js";
import { jobsOption, treeJob } from "../../src/runtime/files/tree-job.js";
import { writeContent } from "../../src/runtime/files/write-content.js";
import { parentsOption } from "../../src/runtime/options/parents.js";

export const copy = command({
  name: "copy",
  summary: "Copy files and trees, keeping what cp -a keeps",
  details:
    "DST is the name of the copy itself, so a second run gives the same result. To copy into a directory, end DST with / or use --into. A directory is merged into an existing directory. An existing file is replaced only after its new copy is complete.",
  go: "io.Copy, os.CopyFS",
  usage: transferUsage,
  operands: transferOperands,
  options: {
    ...intoOption,
    ...parentsOption,
    noClobber: flag("Never replace anything that exists"),
    update: flag("Replace only files that are older than their source"),
    fileMode: optional(mode, "Give files this mode instead of their source's"),
    dirMode: optional(mode, "Give directories this mode instead of their source's"),
    preserve: optional(
      preserveList(),
      "The metadata to keep: all (the default), none, or a list from mode,times,owner,links,xattrs",
    ),
    owner: optional({ label: "USER:GROUP", parse: parseOwner }, "Give copies this owner"),
    follow: flag("Copy the targets of symlinks instead of the links"),
    sync: flag("Sync each file and directory to the storage device"),
    ...selectionOptions,
    ...jobsOption,
  },
  examples: [
    "copy logs logs.bak",
    "copy notes.txt reports --into backup",
    "copy logs today --newer-than 1d --exclude old",
    "copy build stage/usr/bin --parents --preserve none",
  ],
  check(args) {
    checkTransfer(args);
    if ([...args.srcs, args.dst].includes("-")) {
      if (goesInto(args))
        throw new UsageError(
          "standard input has no name to copy it under",
          "name the copy, or write ./- for a file named -",
        );
      let option = givenSelection(args);
      if (args.noClobber) option = "--no-clobber";
      else if (args.update) option = "--update";
      else if (args.owner) option = "--owner";
      if (option) throw new UsageError(`${option} needs two paths, and - is not a path`);
    }
    atMostOne({ noClobber: args.noClobber, update: args.update });
  },
  *run(args, context) {
    const [from] = args.srcs;
    if (args.dst === "-" || from === "-") {
      return yield* writeContent(
        { path: args.dst!, from, mode: args.fileMode, sync: args.sync, parents: args.parents },
        O_WRONLY | O_CREATE | O_TRUNC,
        context,
      );
    }
    yield* treeJob(
      context,
      "copying",
      (job) => copyTrees(job, args.srcs, destinationOf(args), args),
      args.jobs,
    );
  },
});
