import { command } from "../../src/runtime/command.js";

export const handles = command({
  name: "handles",
  summary: "Draw the open files (in a task or the shell)",
  details:
    "For each file it shows the inode, the link count and the bytes; for each handle its descriptor and flags, and a mark at its offset.",
  onlyInTask: true,
  operands: {},
  options: {},
  examples: ["handles"],
  async run(_, context) {
    (await import("../../src/teaching/handles.js")).drawHandles(context);
  },
});
