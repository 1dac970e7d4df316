import { command } from "../../src/runtime/command.js";
import { each } from "../../src/os/each.js";
import { many, newPath } from "../../src/runtime/arguments/parameters.js";
import { parentOf } from "../../src/base/paths.js";
import {
  changeMode,
  checkPermissions,
  creationPerm,
  permissionOptions,
} from "../../src/runtime/options/permissions.js";

export const mkdirAll = command({
  name: "mkdir-all",
  summary: "Create directories and any missing parents",
  details:
    "--perm applies to every directory that is created, as in Go. --mode applies only to PATH.",
  go: "os.MkdirAll",
  operands: { paths: many(newPath) },
  options: permissionOptions(0o777),
  examples: ["mkdir-all var/log/app --perm 0750"],
  check: checkPermissions,
  run: (args, context) =>
    each(args.paths, context, (path) => {
      const { os } = context;
      if (args.mode !== undefined) os.mkdirAll(parentOf(path));
      os.mkdirAll(path, creationPerm(args, 0o777));
      changeMode(os, path, args.mode);
    }),
});
