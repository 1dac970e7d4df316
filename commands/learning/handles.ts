import { command } from "../../src/runtime/command.js";

export const handles = command({
  name: "handles",
  summary: "Draw descriptors, open files and inodes (in a task or the shell)",
  details:
    "Each descriptor points to an open file, which holds the offset and the flags. Each open file points to an inode, which is drawn with its current names and its bytes.",
  onlyInTask: true,
  operands: {},
  options: {},
  examples: ["handles"],
  async run(_, context) {
    (await import("../../src/teaching/handles.js")).drawHandles(context);
  },
});
