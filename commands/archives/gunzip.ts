import { command } from "../../src/runtime/command.js";
import { many, namedPath } from "../../src/runtime/arguments/parameters.js";
import { DECOMPRESSION } from "../../src/archive/gzip-files.js";
import { gzipOptions, runConversion } from "../../src/runtime/files/gzip-command.js";

export const gunzip = command({
  name: "gunzip",
  summary: "Decompress .gz files, replacing each with its content",
  details:
    "NAME.gz becomes NAME, and NAME.tgz becomes NAME.tar. The result appears only after its checksum has been verified. The source is removed only after the result is on the storage device. A PATH of - decompresses standard input to standard output.",
  go: "compress/gzip",
  operands: { paths: many(namedPath) },
  options: gzipOptions,
  examples: ["gunzip dump.sql.gz", "gunzip dump.sql.gz --keep"],
  run: (args, context) => runConversion(DECOMPRESSION, args, context),
});
