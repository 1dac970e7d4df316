import { command } from "../../src/runtime/command.js";
import { O_CREATE, O_EXCL, O_RDWR } from "../../src/kernel/constants.js";
import { makeTemp } from "../../src/os/temp.js";
import {
  changeMode,
  checkPermissions,
  creationPerm,
} from "../../src/runtime/options/permissions.js";
import { deliverTemp, tempOperands, tempOptions } from "../../src/runtime/options/temp.js";

export const tempFile = command({
  name: "temp-file",
  summary: "Create a file with a unique name, and print its path",
  details:
    "A random number replaces the last * in PATTERN, or is appended if there is no *. In a task, 'f := temp-file' keeps the file open as the handle $f, and the file is removed when the task ends.",
  go: "os.CreateTemp",
  operands: tempOperands,
  options: tempOptions(0o600),
  examples: ["temp-file 'report-*.csv' --dir ."],
  check: checkPermissions,
  run(args, context) {
    const { os, task, isKept } = context;
    const file = makeTemp("createtemp", args.dir ?? context.tempDir, args.pattern, (name) =>
      os.openFile(name, O_RDWR | O_CREATE | O_EXCL, creationPerm(args, 0o600)),
    );
    deliverTemp(file.name(), args.keep, context);
    if (isKept) task?.defer(() => file[Symbol.dispose]());
    else file.close();
    changeMode(os, file.name(), args.mode);
    return file;
  },
});
