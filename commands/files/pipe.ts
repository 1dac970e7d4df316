import { command } from "../../src/runtime/command.js";
import { keepOpen } from "../../src/runtime/files/open-handle.js";

export const pipe = command({
  name: "pipe",
  summary: "Make a pipe, with a handle for each end (in a task or the shell)",
  details:
    "What is written to the second can be read from the first. A read ends only once the second is closed, unless it has --once or --length. It needs the linux back end, and a dry run stops at it.",
  go: "os.Pipe",
  onlyInTask: true,
  handlesMade: 2,
  operands: {},
  options: {},
  examples: ["r, w := pipe"],
  run(_, { os, task, keepSecond }) {
    const [reader, writer] = os.pipe();
    keepSecond!(keepOpen(task!, writer));
    return keepOpen(task!, reader);
  },
});
