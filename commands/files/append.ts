import { command } from "../../src/runtime/command.js";
import { SeekEnd } from "../../src/io/interfaces.js";
import { O_APPEND, O_CREATE, O_WRONLY } from "../../src/kernel/constants.js";
import { tolerating } from "../../src/kernel/errno.js";
import { File } from "../../src/os/file.js";
import {
  checkWrite,
  writeContent,
  writeOperands,
  writeOptions,
} from "../../src/runtime/files/write-content.js";

export const append = command({
  name: "append",
  summary: "Add text, a file or standard input to the end of a file",
  details:
    "TEXT and its newline are written in one write call, so lines from several processes never mix. If a handle was opened without O_APPEND, osfile first seeks to the end of the file.",
  go: "os.OpenFile with O_APPEND",
  operands: writeOperands,
  options: writeOptions,
  examples: ["append app.log started --line", "append app.log --from notes.txt"],
  check: checkWrite,
  run(args, context) {
    const { path, flags } = args;
    if (path instanceof File && !(path.flags & O_APPEND))
      tolerating(["ESPIPE"], () => path.seek(0, SeekEnd));
    return writeContent(
      { ...args, flags: undefined },
      (flags ?? O_WRONLY | O_CREATE) | O_APPEND,
      context,
    );
  },
});
