import { command } from "../../src/runtime/command.js";
import { defaulted, one, path } from "../../src/runtime/arguments/parameters.js";
import { parseFlags } from "../../src/values/flags.js";
import { openHandle } from "../../src/runtime/files/open-handle.js";
import { checkPermissions, permissionOptions } from "../../src/runtime/options/permissions.js";

export const openfile = command({
  name: "openfile",
  summary: "Open a file with explicit flags",
  details:
    "On its own, the command reports what happened and closes the file. In a task, 'f := openfile PATH' keeps the file open as the handle $f.",
  go: "os.OpenFile",
  operands: { path: one(path) },
  options: {
    flags: defaulted(
      { label: "FLAGS", parse: parseFlags },
      "O_RDONLY",
      "The open flags, such as O_WRONLY,O_CREATE,O_EXCL",
    ),
    ...permissionOptions(0o666),
  },
  examples: ["openfile app.log --flags O_WRONLY,O_CREATE,O_APPEND --perm 0640"],
  check: checkPermissions,
  run: (args, context) => openHandle(context, args.path, args.flags, args),
});
