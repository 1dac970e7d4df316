import { command } from "../../src/runtime/command.js";
import { eachRehearsed } from "../../src/tree/rehearsal.js";
import { flag, many, one, pathOrHandle } from "../../src/runtime/arguments/parameters.js";
import { File } from "../../src/os/file.js";
import { chownTree } from "../../src/tree/change-tree.js";
import { Selection } from "../../src/tree/selection.js";
import { parseOwner } from "../../src/values/owner.js";
import { checkRecursive, recursiveOptions } from "../../src/runtime/options/selection.js";
import { treeJob } from "../../src/runtime/files/tree-job.js";

export const chown = command({
  name: "chown",
  summary: "Change the owner or group of files and directories",
  details:
    "OWNER is USER, USER:GROUP or :GROUP, and each part is a name or a number. A user's name followed by only a colon sets both the user and that user's login group.",
  go: "os.Chown, os.Lchown, File.Chown",
  operands: { owner: one({ label: "OWNER", parse: parseOwner }), paths: many(pathOrHandle) },
  options: {
    noFollow: flag("Change a symlink itself instead of its target, as Go's Lchown does"),
    ...recursiveOptions,
  },
  examples: ["chown 1000:1000 notes.txt", "chown :1000 logs --recursive"],
  check: checkRecursive,
  run: ({ owner, paths, noFollow, ...options }, step) =>
    eachRehearsed(paths, step, function* (path, context) {
      const { uid, gid } = owner;
      if (options.recursive) {
        const root = path instanceof File ? path.name() : path;
        yield* treeJob(context, "changing owners", (job) =>
          chownTree(job, root, owner, new Selection(options), !noFollow),
        );
      } else if (path instanceof File) path.chown(uid, gid);
      else context.os[noFollow ? "lchown" : "chown"](path, uid, gid);
    }),
});
