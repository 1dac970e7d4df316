import { command } from "../../src/runtime/command.js";
import { one, repeated, text } from "../../src/runtime/arguments/parameters.js";
import { counted } from "../../src/values/size.js";

export const crashSweep = command({
  name: "crash-sweep",
  summary: "Kill a program at each of its changes in turn, and check what is left",
  details:
    "In a test script, on Linux. Each run starts from the files as they are at this step, and TASK runs after it. The last run is not killed, must succeed, and leaves its files.",
  onlyInTask: true,
  onlyInScript: true,
  usage: ["TASK PROGRAM [ARG...]"],
  operands: { task: one(text), program: one(text), args: repeated(text) },
  options: {},
  literalAfter: 2,
  examples: ["crash-sweep old-or-new node save.js"],
  async run({ program, args }, context) {
    const crashes = await context.script!.sweepCrashes(
      () => context.runProgram([program, ...args]),
      () => context.call!(),
    );
    context.messages.notice(`the check held after ${counted(crashes, "kill")}`);
  },
});
