import { command } from "../../src/runtime/command.js";
import { many, namedPath } from "../../src/runtime/arguments/parameters.js";
import { DECOMPRESSION } from "../../src/archive/gzip-files.js";
import { gzipOptions, runConversion } from "../../src/runtime/files/gzip-command.js";

export const gunzip = command({
  name: "gunzip",
  summary: "Replace each .gz file by its content",
  details:
    "a.gz becomes a, and a.tgz becomes a.tar. The result appears only once its checksum has been verified, and the source goes only once the result is on the storage device. - decompresses standard input to standard output.",
  go: "compress/gzip",
  operands: { paths: many(namedPath) },
  options: gzipOptions,
  examples: ["gunzip dump.sql.gz", "gunzip dump.sql.gz --keep"],
  run: (args, context) => runConversion(DECOMPRESSION, args, context),
});
