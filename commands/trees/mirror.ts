import { command } from "../../src/runtime/command.js";
import {
  count,
  flag,
  mode,
  namedPath,
  one,
  optional,
} from "../../src/runtime/arguments/parameters.js";
import { jobsOption, treeJob } from "../../src/runtime/files/tree-job.js";
import { parentsOption } from "../../src/runtime/options/parents.js";
import { preserveList } from "../../src/runtime/options/preserve.js";
import { excludeOption } from "../../src/runtime/options/selection.js";
import { mirrorTree } from "../../src/tree/mirror/mirror.js";

export const mirror = command({
  name: "mirror",
  summary: "Make one directory equal to another, as rsync -aH --delete does",
  details:
    "A file is copied if its size or modification time differs. Entries that match --exclude are neither copied nor removed. Extra entries in DST are removed last, and only if there was no error. An empty SRC is refused, since it may be a disk that is not mounted.",
  operands: { src: one(namedPath), dst: one(namedPath) },
  options: {
    checksum: flag("Compare the content of files, instead of trusting their times"),
    linkDest: optional(
      { ...namedPath, label: "DIR" },
      "Hard-link unchanged files to this earlier mirror instead of copying them",
    ),
    maxDelete: optional(count, "Change nothing if more than N entries would be removed"),
    allowEmpty: flag("Accept an empty SRC, which empties DST"),
    dirMode: optional(mode, "Give directories this mode instead of their source's"),
    preserve: optional(
      preserveList(),
      "The metadata to keep, as in 'copy', for a disk that cannot store all of it; times are always kept",
    ),
    ...parentsOption,
    ...excludeOption,
    ...jobsOption,
  },
  examples: [
    "mirror logs backup/logs",
    "mirror logs backup/logs --exclude old --max-delete 100",
    "mirror releases/v2 backup/v2 --link-dest releases/v1",
  ],
  *run({ src, dst, jobs, ...rules }, context) {
    yield* treeJob(context, "mirroring", (job) => mirrorTree(job, src, dst, rules), jobs);
  },
});
