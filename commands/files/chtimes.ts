import { command } from "../../src/runtime/command.js";
import { each } from "../../src/os/each.js";
import { many, optional, path, time } from "../../src/runtime/arguments/parameters.js";
import { AT_FDCWD } from "../../src/kernel/constants.js";
import { onPath } from "../../src/os/errors.js";
import { UsageError } from "../../src/values/usage-error.js";

export const chtimes = command({
  name: "chtimes",
  summary: "Set access and modification times",
  details:
    "A time that you do not give stays as it is. TIME is an RFC 3339 timestamp (in local time if it has no zone), a date, @SECONDS, 'now', or a duration followed by 'ago'.",
  go: "os.Chtimes",
  operands: { paths: many(path) },
  options: {
    atime: optional(time, "The access time"),
    mtime: optional(time, "The modification time"),
  },
  examples: [
    "chtimes notes.txt --mtime 2024-05-01T12:30:00.123456789Z",
    "chtimes notes.txt --mtime '30d ago'",
  ],
  check({ atime, mtime }) {
    if (atime === undefined && mtime === undefined)
      throw new UsageError("chtimes needs --atime or --mtime", "touch sets both to now");
  },
  run: ({ paths, atime = null, mtime = null }, context) =>
    each(paths, context, (path) =>
      onPath("chtimes", path, () => context.os.kernel.utimensat(AT_FDCWD, path, atime, mtime, 0)),
    ),
});
