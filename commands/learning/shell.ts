import { isTerminal } from "../../src/runtime/output/channel.js";
import { type Invocation, topLevelCommand } from "../../src/runtime/command.js";
import { inSession } from "../../src/runtime/session/in-session.js";
import { flag } from "../../src/runtime/arguments/parameters.js";
import { UsageError } from "../../src/values/usage-error.js";

export const shell = topLevelCommand({
  name: "shell",
  summary: "Run steps at a prompt",
  details:
    "The shell has history and completion, and keeps running after an error. Handles, variables and locks last until the shell ends. If its input is a pipe, the shell runs each line, and exits 1 if any line failed.",
  refuses: ["confirm"],
  operands: {},
  options: { sandbox: flag("Work in a scratch folder, which is removed at the end") },
  examples: ["shell --sandbox --trace"],
  async start({ sandbox }, invocation) {
    const { runShell } = await import("../../src/teaching/shell.js");
    // If the steps come from a pipe, a program that inherited it would consume the later ones.
    const stdin = isTerminal(invocation.host.stdin) ? "inherit" : "ignore";
    const run = (inner: Invocation, where: string): Promise<number> =>
      inSession({ ...inner, programs: { ...inner.programs, stdin } }, "required", (session) =>
        runShell(inner, session, `${where}; help lists the steps`),
      );
    if (!sandbox) return run(invocation, "these are your real files");
    if (invocation.settings.root !== undefined)
      throw new UsageError("--sandbox and --root exclude each other");
    const { inWorkspace } = await import("../../src/testing/workspace.js");
    return inWorkspace(invocation, {}, (inner) =>
      run(inner, "in a scratch folder, until you exit"),
    );
  },
});
