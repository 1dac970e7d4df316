import { command } from "../src/command/command.js";
import { optional, size } from "../src/command/parameters.js";
import { O_CREATE, O_TRUNC, O_WRONLY } from "../src/kernel/constants.js";
import { checkWrite, writeContent, writeOperands, writeOptions } from "./shared/write-content.js";

export const write = command({
  name: "write",
  summary: "Write text, a file or standard input to a file",
  details:
    "TEXT is written exactly as given. A path is created or truncated first; a handle is written at its offset.",
  go: "os.WriteFile, File.Write, File.WriteAt",
  operands: writeOperands,
  options: {
    ...writeOptions,
    offset: optional({ ...size, label: "N" }, "Write at this offset, and do not truncate"),
  },
  examples: [
    "write notes.txt 'first line' --line",
    "write notes.txt F --offset 0",
    "write copy.txt --from notes.txt --perm 0600",
  ],
  check: checkWrite,
  run: (args, context) =>
    writeContent(args, O_WRONLY | O_CREATE | (args.offset === undefined ? O_TRUNC : 0), context),
});
