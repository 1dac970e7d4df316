import { command } from "../../src/runtime/command.js";

export const handles = command({
  name: "handles",
  summary: "Draw descriptors, open files and inodes (in a task or the shell)",
  details:
    "Each descriptor leads to an open file, which has the offset and the flags. That leads to an inode, which is drawn with its present names and its bytes.",
  onlyInTask: true,
  operands: {},
  options: {},
  examples: ["handles"],
  async run(_, context) {
    (await import("../../src/teaching/handles.js")).drawHandles(context);
  },
});
