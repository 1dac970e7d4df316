import { command } from "../src/command/command.js";
import { count, flag, many, namedPath, optional, size } from "../src/command/parameters.js";
import { each } from "../src/os/each.js";
import { rotateFile } from "../src/tree/rotate.js";
import { counted, formatSize } from "../src/values/size.js";
import { describeFreed, treeJob } from "./shared/tree-job.js";

export const rotate = command({
  name: "rotate",
  summary: "Rotate logs: PATH becomes PATH.1, and so on",
  details:
    "A new, empty PATH gets the old one's mode and owner. A program that has the log open goes on writing to PATH.1 until it opens PATH again.",
  operands: { paths: many(namedPath) },
  options: {
    keep: optional(count, "How many old generations stay (default: all)"),
    largerThan: optional(size, "Rotate only a file that is larger than this"),
    gzip: flag("Compress from PATH.2 on; a program may still be writing to PATH.1"),
    copyTruncate: flag(
      "Copy the file and empty it in place. This can lose lines that are written between the two",
    ),
  },
  examples: ["rotate logs/app.log --keep 7 --gzip", "rotate logs/app.log --larger-than 100M"],
  run: (args, context) =>
    each(args.paths, context, function* (path) {
      let rotated = false;
      const { files, bytes } = yield* treeJob(context, "rotating", function* (job) {
        rotated = yield* rotateFile(job, path, args);
      });
      const line = rotated
        ? `rotated ${path}: ${counted(files, "old generation")} removed, ${describeFreed(bytes, context)}`
        : `left ${path}: not larger than ${formatSize(args.largerThan ?? 0)}`;
      context.results.item(line, { path, rotated, files, bytes });
    }),
});
