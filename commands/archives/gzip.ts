import { command } from "../../src/runtime/command.js";
import { many, namedPath, optional } from "../../src/runtime/arguments/parameters.js";
import { compression } from "../../src/archive/gzip-files.js";
import { gzipOptions, levelUpTo, runConversion } from "../../src/runtime/files/gzip-command.js";

export const gzip = command({
  name: "gzip",
  summary: "Compress files, replacing each PATH with PATH.gz",
  details:
    "The compressed file gets the source's mode, owner and times. The source is removed only after the compressed file is on the storage device. A source that changed in the meantime is kept. A PATH of - compresses standard input to standard output.",
  go: "compress/gzip",
  operands: { paths: many(namedPath) },
  options: {
    level: optional(
      levelUpTo(9),
      "The compression level, from 1 (fastest) to 9 (smallest); the default is 6",
    ),
    ...gzipOptions,
  },
  examples: ["gzip notes.txt", "gzip notes.txt --keep --level 9", "gzip logs --older-than 7d"],
  run: (args, context) => runConversion(compression(args.level), args, context),
});
