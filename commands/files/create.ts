import { command } from "../../src/runtime/command.js";
import { one, path } from "../../src/runtime/arguments/parameters.js";
import { O_CREATE, O_RDWR, O_TRUNC } from "../../src/kernel/constants.js";
import { openHandle } from "../../src/runtime/files/open-handle.js";
import { checkPermissions, permissionOptions } from "../../src/runtime/options/permissions.js";
import { makeParents, parentsOption } from "../../src/runtime/options/parents.js";

export const create = command({
  name: "create",
  summary: "Create or truncate a file, and open it to read and write",
  details:
    "On its own, the command reports what happened and closes the file. In a task, 'f := create PATH' keeps the file open as the handle $f.",
  go: "os.Create",
  operands: { path: one(path) },
  options: { ...permissionOptions(0o666), ...parentsOption },
  examples: ["create empty.txt", "create secret.key --mode 0600"],
  check: checkPermissions,
  run(args, context) {
    makeParents(context.os, args, args.path);
    return openHandle(context, args.path, O_RDWR | O_CREATE | O_TRUNC, args);
  },
});
