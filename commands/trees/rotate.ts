import { command } from "../../src/runtime/command.js";
import {
  count,
  flag,
  type Kind,
  many,
  namedPath,
  optional,
  size,
} from "../../src/runtime/arguments/parameters.js";
import { Scope } from "../../src/runtime/session/scope.js";
import { each } from "../../src/os/each.js";
import { parseDateSuffix } from "../../src/tree/rotate/generations.js";
import { rotateFile, type Rotation } from "../../src/tree/rotate/rotate.js";
import { RotatedLogs } from "../../src/tree/rotate/rotated-logs.js";
import { counted } from "../../src/values/size.js";
import { describeFreed, treeJob } from "../../src/runtime/files/tree-job.js";

const dateSuffix: Kind<string> = {
  label: "FORMAT",
  parse(word) {
    parseDateSuffix(word);
    return word;
  },
};

/** A `for` over a glob can find one log under two names, so a task remembers what it rotated. */
const rotatedByTask = new WeakMap<Scope, RotatedLogs>();

function rotatedLogsOf(task: Scope | undefined): RotatedLogs {
  const logs = (task && rotatedByTask.get(task)) ?? new RotatedLogs();
  if (task) rotatedByTask.set(task, logs);
  return logs;
}

export const rotate = command({
  name: "rotate",
  summary: "Rotate logs: PATH becomes PATH.1, and so on",
  details:
    "osfile creates a new, empty PATH with the old file's mode and owner. A program that has the log open goes on writing to PATH.1 until it opens PATH again. A file that is given under several names is rotated once.",
  operands: { paths: many(namedPath) },
  options: {
    keep: optional(count, "How many rotated logs to keep (default: all)"),
    largerThan: optional(size, "Rotate only a file that is larger than this"),
    gzip: flag(
      "Compress PATH.2 and older logs, but not PATH.1, which a program may still be writing to",
    ),
    gzipNow: flag("Compress PATH.1 too. Use it only if no program keeps the log open"),
    copyTruncate: flag(
      "Copy the file and empty it in place. This can lose lines that are written between those two steps",
    ),
    missingOk: flag("Skip a missing log instead of failing"),
    follow: flag("If the log is a symlink, rotate its target"),
    dateSuffix: optional(
      dateSuffix,
      "Add the date to PATH in this format, such as -%Y%m%d, instead of a number",
    ),
    into: optional({ ...namedPath, label: "DIR" }, "Keep the rotated logs in this directory"),
  },
  examples: [
    "rotate logs/app.log --keep 7 --gzip",
    "rotate logs/app.log --larger-than 100M",
    "rotate logs/app.log --date-suffix -%Y%m%d --into logs/old --missing-ok",
  ],
  run(args, context) {
    const logs = rotatedLogsOf(context.task);
    return each([...new Set(args.paths)], context, function* (path) {
      let rotation!: Rotation;
      const { files, bytes } = yield* treeJob(context, "rotating", function* (job) {
        rotation = yield* rotateFile(job, path, args, logs);
      });
      const line = rotation.rotated
        ? `rotated ${path}: ${counted(files, "old generation")} removed, ${describeFreed(bytes, context)}`
        : `left ${path}: ${rotation.reason}`;
      context.results.item(line, { path, rotated: rotation.rotated, files, bytes });
    });
  },
});
