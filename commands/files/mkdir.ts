import { command } from "../../src/runtime/command.js";
import { each } from "../../src/os/each.js";
import { many, newPath } from "../../src/runtime/arguments/parameters.js";
import {
  changeMode,
  checkPermissions,
  creationPerm,
  permissionOptions,
} from "../../src/runtime/options/permissions.js";

export const mkdir = command({
  name: "mkdir",
  summary: "Create directories",
  go: "os.Mkdir",
  operands: { paths: many(newPath) },
  options: permissionOptions(0o777),
  examples: ["mkdir out", "mkdir inbox --mode 1777"],
  check: checkPermissions,
  run: (args, context) =>
    each(args.paths, context, (path) => {
      context.os.mkdir(path, creationPerm(args, 0o777));
      changeMode(context.os, path, args.mode);
    }),
});
