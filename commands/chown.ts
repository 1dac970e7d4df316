import { command } from "../src/command/command.js";
import { each } from "../src/os/each.js";
import { flag, many, one, pathOrHandle } from "../src/command/parameters.js";
import { File } from "../src/os/file.js";
import { parseOwner } from "../src/values/owner.js";

export const chown = command({
  name: "chown",
  summary: "Change owners",
  details: "OWNER is USER, USER:GROUP or :GROUP, each a name or a number.",
  go: "os.Chown, os.Lchown, File.Chown",
  operands: { owner: one({ label: "OWNER", parse: parseOwner }), paths: many(pathOrHandle) },
  options: { noFollow: flag("Change a symlink itself, as Lchown does") },
  examples: ["chown 1000:1000 notes.txt"],
  run: ({ owner: { uid, gid }, paths, noFollow }, context) =>
    each(paths, context, (path) => {
      if (path instanceof File) path.chown(uid, gid);
      else context.os[noFollow ? "lchown" : "chown"](path, uid, gid);
    }),
});
