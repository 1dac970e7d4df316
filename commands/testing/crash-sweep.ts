import { command } from "../../src/runtime/command.js";
import { one, repeated, text } from "../../src/runtime/arguments/parameters.js";
import { counted } from "../../src/values/size.js";

export const crashSweep = command({
  name: "crash-sweep",
  summary: "Kill a program before each of its file changes in turn, and check the files",
  details:
    "This step works in a test script, on Linux. osfile runs PROGRAM repeatedly, and kills it one change later each time. Each run starts from the files as they were at this step, and TASK runs afterwards to check them. The last run is not killed and must succeed, and its files stay in place.",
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
