import { topLevelCommand } from "../../src/runtime/command.js";
import { flag } from "../../src/runtime/arguments/parameters.js";
import { counted } from "../../src/values/size.js";
import { withJournal } from "../../src/runtime/session/with-journal.js";

export const recover = topLevelCommand({
  name: "recover",
  summary: "Roll back a run that was killed, or cut off by a power failure",
  details:
    "It works on the journal in the working folder (after run -f DIR/Osfile, give -C DIR), and finishes a commit that had begun. It can itself be killed and run again. It exits 0 if there is nothing to recover, and 1 if a path could not be restored or a run belongs to another host.",
  operands: {},
  options: {
    adopt: flag("Accept a journal that was copied here, or that another host's ended run left"),
  },
  refuses: ["undoable"],
  examples: ["recover"],
  start: ({ adopt }, invocation) =>
    withJournal(invocation, async (transactions) => {
      const { recovered, alive, otherHosts } = await transactions.recover(adopt);
      const done = recovered > 0 ? `recovered ${counted(recovered, "run")}` : "nothing to recover";
      const rest = alive > 0 ? `; left ${counted(alive, "live run")} alone` : "";
      invocation.output.item(done + rest, { recovered, alive, left: transactions.left });
      const { otherHostError } = await import("../../src/journal/past-runs.js");
      if (otherHosts.length > 0) throw otherHostError(otherHosts[0]!);
    }),
});
