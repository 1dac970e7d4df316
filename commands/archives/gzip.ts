import { command } from "../../src/runtime/command.js";
import { many, namedPath, optional } from "../../src/runtime/arguments/parameters.js";
import { compression } from "../../src/archive/gzip-files.js";
import { gzipOptions, levelUpTo, runConversion } from "../../src/runtime/files/gzip-command.js";

export const gzip = command({
  name: "gzip",
  summary: "Replace each file by a compressed one, named PATH.gz",
  details:
    "The result gets the source's mode, owner and times. The source goes only once the result is on the storage device, and stays if it changed meanwhile. - compresses standard input to standard output.",
  go: "compress/gzip",
  operands: { paths: many(namedPath) },
  options: {
    level: optional(levelUpTo(9), "From 1, the fastest, to 9, the smallest (default 6)"),
    ...gzipOptions,
  },
  examples: ["gzip notes.txt", "gzip notes.txt --keep --level 9", "gzip logs --older-than 7d"],
  run: (args, context) => runConversion(compression(args.level), args, context),
});
