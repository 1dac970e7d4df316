import { command } from "../../src/runtime/command.js";
import { makeTemp } from "../../src/os/temp.js";
import {
  changeMode,
  checkPermissions,
  creationPerm,
} from "../../src/runtime/options/permissions.js";
import { deliverTemp, tempOperands, tempOptions } from "../../src/runtime/options/temp.js";

export const tempDir = command({
  name: "temp-dir",
  summary: "Create a directory with a unique name, and print its path",
  details:
    "A random number replaces the last * in PATTERN, or is appended if there is no *. In a task, the directory and its contents are removed when the task ends.",
  go: "os.MkdirTemp",
  operands: tempOperands,
  options: tempOptions(0o700),
  examples: ["temp-dir 'build-*' --dir ."],
  check: checkPermissions,
  run(args, context) {
    const { os } = context;
    const path = makeTemp("mkdirtemp", args.dir ?? context.tempDir, args.pattern, (name) => {
      os.mkdir(name, creationPerm(args, 0o700));
      return name;
    });
    deliverTemp(path, args.keep, context);
    changeMode(os, path, args.mode);
    return path;
  },
});
