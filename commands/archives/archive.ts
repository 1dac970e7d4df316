import { command, NOT_YET_KNOWN } from "../../src/runtime/command.js";
import {
  choice,
  count,
  flag,
  many,
  namedPath,
  one,
  optional,
} from "../../src/runtime/arguments/parameters.js";
import { createArchive, streamArchive } from "../../src/archive/create.js";
import { formatFor, FORMATS } from "../../src/archive/format-names.js";
import { treeJob } from "../../src/runtime/files/tree-job.js";
import { parentsOption } from "../../src/runtime/options/parents.js";
import { selectionOptions } from "../../src/runtime/options/selection.js";

export const archive = command({
  name: "archive",
  summary: "Pack files and trees into a tar or zip archive",
  details:
    "Names are stored as given, without a leading / or ../. OUT appears only after it is complete and on the storage device. If any source cannot be read, OUT stays as it was. The archive never includes itself. An OUT of - means standard output.",
  go: "archive/tar, archive/zip",
  operands: { out: one(namedPath), srcs: many({ ...namedPath, relativeTo: "from" }) },
  options: {
    format: optional(
      choice(...FORMATS),
      "The archive format (default: chosen from the extension of OUT)",
    ),
    from: optional({ ...namedPath, label: "DIR" }, "Resolve each SRC relative to this directory"),
    prefix: optional(
      { ...namedPath, label: "NAME" },
      "Store everything under a top-level folder with this name",
    ),
    level: optional(
      count,
      "The compression level: 0 to 9 (default 6), or for zstd up to 19 (default 3)",
    ),
    reproducible: flag("Store no times or owners, so that equal trees give equal archives"),
    follow: flag("Store the targets of symlinks instead of the links"),
    ...parentsOption,
    ...selectionOptions,
  },
  examples: [
    "archive backup/logs.tar.gz logs",
    "archive site.zip . --from build",
    "archive app-1.0.tgz releases notes.txt --prefix app-1.0 --reproducible",
  ],
  check({ out, format, level }) {
    if (out === NOT_YET_KNOWN || format === NOT_YET_KNOWN) return;
    formatFor(out, format, level === NOT_YET_KNOWN ? undefined : level);
  },
  *run({ out, srcs, ...options }, context) {
    const { results } = context;
    yield* treeJob(context, "archiving", (job) =>
      out === "-"
        ? streamArchive(job, (bytes) => results.content(bytes, out), srcs, options)
        : createArchive(job, out, srcs, options),
    );
    if (out === "-") yield* results.content(Buffer.alloc(0), out);
  },
});
