import { command } from "../../src/runtime/command.js";
import {
  count,
  flag,
  namedPath,
  one,
  optional,
  size,
} from "../../src/runtime/arguments/parameters.js";
import type { StoredEntry } from "../../src/archive/entry.js";
import { extractArchive, listArchive } from "../../src/archive/extract.js";
import { withInput } from "../../src/runtime/files/open-operand.js";
import { treeJob } from "../../src/runtime/files/tree-job.js";
import { encodingName } from "../../src/runtime/options/encoding.js";
import { preserveList } from "../../src/runtime/options/preserve.js";
import { nameOptions } from "../../src/runtime/options/selection.js";
import { TYPE_NAMES } from "../../src/runtime/output/file-fields.js";
import { formatMode } from "../../src/values/mode.js";
import { formatTime } from "../../src/values/time.js";
import { UsageError } from "../../src/values/usage-error.js";

function fieldsOf(
  path: string,
  { type, size, mode, mtimeNs, target, linkTo }: StoredEntry,
): object {
  return {
    path,
    type: TYPE_NAMES[type],
    size,
    mode: mode === undefined ? undefined : formatMode(mode),
    modTime: formatTime(mtimeNs),
    target: target ?? linkTo,
  };
}

export const extract = command({
  name: "extract",
  summary: "Unpack a tar or zip archive",
  details:
    "osfile detects the format from the content. An ARCHIVE of - means standard input. Nothing is put in place until the whole archive has been verified, and nothing is extracted outside DIR. Existing files are replaced. An existing directory keeps its mode and owner.",
  go: "archive/tar, archive/zip",
  onlyReads: ({ list }) => list,
  usage: ["ARCHIVE --into DIR", "ARCHIVE --list"],
  operands: { archive: one(namedPath) },
  options: {
    into: optional({ ...namedPath, label: "DIR" }, "Unpack here; it is created if it is missing"),
    list: flag("Only print the paths of the entries"),
    strip: optional(count, "Drop this many leading components from each path"),
    noClobber: flag("Never replace anything that exists"),
    preserve: optional(
      preserveList(["owner", "mode"]),
      "'owner' restores owners, set-id bits and devices; 'mode' ignores the umask, which is always ignored for root",
    ),
    maxSize: optional(size, "Refuse an archive that unpacks to more than this (default 64G)"),
    encoding: optional(
      encodingName,
      "The encoding of the file names in a zip that does not declare one (default: code page 437)",
    ),
    ...nameOptions,
  },
  examples: [
    "extract site.tar.gz --into www",
    "extract site.tar.gz --list",
    "extract site.tar.gz --into www --strip 1 --name '*.html'",
  ],
  check({ into, list }) {
    if (into === undefined && !list)
      throw new UsageError(
        "extract needs --into DIR",
        "--into . unpacks here, and --list only looks",
      );
  },
  run: ({ archive, into, list, ...options }, context) =>
    withInput(context, archive, function* (file) {
      if (!list)
        yield* treeJob(context, "extracting", (job) => extractArchive(job, file, into!, options));
      else
        yield* listArchive(file, options, (path, entry) =>
          context.results.item(path, () => fieldsOf(path, entry)),
        );
    }),
});
