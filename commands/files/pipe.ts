import { command } from "../../src/runtime/command.js";
import { keepOpen } from "../../src/runtime/files/open-handle.js";

export const pipe = command({
  name: "pipe",
  summary: "Make a pipe, with a handle for each end (in a task or the shell)",
  details:
    "The first handle is the read end, and the second is the write end. A read step continues until the write end is closed, unless you give it --once or --length. This step needs the linux back end, and a dry run stops when it reaches the step.",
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
