import { command } from "../../src/runtime/command.js";
import { each } from "../../src/os/each.js";
import { flag, many, optional, path, time } from "../../src/runtime/arguments/parameters.js";
import { AT_FDCWD, O_CREATE, O_WRONLY } from "../../src/kernel/constants.js";
import { isNotExist, onPath } from "../../src/os/errors.js";
import {
  changeMode,
  checkPermissions,
  creationPerm,
  permissionOptions,
} from "../../src/runtime/options/permissions.js";
import { makeParents, parentsOption } from "../../src/runtime/options/parents.js";

export const touch = command({
  name: "touch",
  summary: "Set access and modification times to now, and create missing files",
  // `touch */package.json` means the files that exist, and must not create empty ones.
  operands: { paths: many({ ...path, namesMissing: "in-braces" }) },
  options: {
    time: optional(time, "Use this time instead of now"),
    noCreate: flag("Skip a missing file instead of creating it"),
    ...permissionOptions(0o666),
    ...parentsOption,
  },
  examples: ["touch .ready", "touch old.log --time '40d ago'"],
  check: checkPermissions,
  run: (args, context) =>
    each(args.paths, context, (path) => {
      const { os } = context;
      const time = args.time ?? "now";
      const stamp = (): void =>
        onPath("chtimes", path, () => os.kernel.utimensat(AT_FDCWD, path, time, time, 0));
      try {
        stamp();
      } catch (error) {
        if (!isNotExist(error)) throw error;
        if (args.noCreate) return;
        makeParents(os, args, path);
        os.openFile(path, O_WRONLY | O_CREATE, creationPerm(args, 0o666)).close();
        if (time !== "now") stamp();
      }
      changeMode(os, path, args.mode);
    }),
});
