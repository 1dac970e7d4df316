import { command } from "../../src/runtime/command.js";
import { choice, defaulted, many, text } from "../../src/runtime/arguments/parameters.js";

export const kill = command({
  name: "kill",
  summary: "Send a signal to background programs (in a task or the shell)",
  details:
    "An ID is the result of an exec step with --background. You cannot signal any other process. On Linux, the program's children get the signal too.",
  go: "os.Process.Signal",
  onlyInTask: true,
  operands: { ids: many(text) },
  options: {
    signal: defaulted(
      choice("TERM", "KILL", "INT", "HUP", "QUIT", "USR1", "USR2"),
      "TERM",
      "The signal to send",
    ),
  },
  examples: ["kill $server", "kill $server --signal HUP"],
  run: ({ ids, signal }, context) => context.killPrograms(ids, `SIG${signal}`),
});
