import { command } from "../../src/runtime/command.js";
import { many, newPath } from "../../src/runtime/arguments/parameters.js";
import { AT_FDCWD, S_IFIFO } from "../../src/kernel/constants.js";
import { each } from "../../src/os/each.js";
import { onPath } from "../../src/os/errors.js";
import { toUnixMode } from "../../src/os/file-mode.js";
import { creationPerm, permissionOptions } from "../../src/runtime/options/permissions.js";

export const mkfifo = command({
  name: "mkfifo",
  summary: "Create named pipes",
  details: "This command needs the linux back end.",
  go: "syscall.Mkfifo",
  operands: { paths: many(newPath) },
  options: { perm: permissionOptions(0o666).perm },
  examples: ["mkfifo queue --perm 0600"],
  run: (args, context) =>
    each(args.paths, context, function* (path) {
      const mode = S_IFIFO | toUnixMode(creationPerm(args, 0o666));
      yield onPath("mkfifo", path, () => context.os.kernel.mknodat(AT_FDCWD, path, mode, 0));
    }),
});
