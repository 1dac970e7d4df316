import { command } from "../../src/runtime/command.js";
import { eachRehearsed } from "../../src/tree/rehearsal.js";
import { many, mode, one, pathOrHandle } from "../../src/runtime/arguments/parameters.js";
import { fromUnixMode } from "../../src/os/file-mode.js";
import { File } from "../../src/os/file.js";
import { chmodTree } from "../../src/tree/change-tree.js";
import { Selection } from "../../src/tree/selection.js";
import { applyMode } from "../../src/values/mode.js";
import { changeMode } from "../../src/runtime/options/permissions.js";
import { checkRecursive, recursiveOptions } from "../../src/runtime/options/selection.js";
import { treeJob } from "../../src/runtime/files/tree-job.js";

export const chmod = command({
  name: "chmod",
  summary: "Change the permissions of files and directories",
  go: "os.Chmod, File.Chmod",
  operands: { mode: one(mode), paths: many(pathOrHandle) },
  options: recursiveOptions,
  examples: [
    "chmod 0640 notes.txt",
    "chmod go-w,u+x notes.txt",
    "chmod 0750 logs --recursive --type dir",
  ],
  check: checkRecursive,
  run: (args, step) =>
    eachRehearsed(args.paths, step, (path, context) => {
      const { mode } = args;
      if (args.recursive) {
        const root = path instanceof File ? path.name() : path;
        return treeJob(context, "changing modes", (job) =>
          chmodTree(job, root, mode, new Selection(args)),
        );
      }
      if (!(path instanceof File)) return changeMode(context.os, path, mode);
      const { sys, isDir } = path.stat();
      path.chmod(fromUnixMode(applyMode(mode, sys.mode, isDir)));
      return undefined;
    }),
});
