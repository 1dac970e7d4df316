import { command } from "../../src/runtime/command.js";
import { count, optional, path, repeated } from "../../src/runtime/arguments/parameters.js";
import { each } from "../../src/os/each.js";
import { drawInodes } from "../../src/teaching/inodes.js";

export const inodes = command({
  name: "inodes",
  summary: "Draw directories as tables of names and inodes",
  details:
    "The command draws each DIR and the directories below it. DIR defaults to the working folder. Symlinks inside the directories are not followed.",
  onlyReads: true,
  operands: { dirs: repeated(path) },
  options: { depth: optional(count, "Draw only this many levels below DIR") },
  examples: ["inodes logs", "inodes --depth 0"],
  run: ({ dirs, depth = Infinity }, context) =>
    each(dirs.length > 0 ? dirs : ["."], context, (dir) => drawInodes(context, dir, depth)),
});
