import { topLevelCommand } from "../../src/runtime/command.js";
import { flag } from "../../src/runtime/arguments/parameters.js";
import { counted } from "../../src/values/size.js";
import { withJournal } from "../../src/runtime/session/with-journal.js";

export const recover = topLevelCommand({
  name: "recover",
  summary: "Roll back a run that was killed, or cut off by a power failure",
  details:
    "Recovery reads the journal in the working folder, so after 'osfile run -f DIR/Osfile', give -C DIR. A run that had already begun to commit is completed instead of rolled back. If recovery itself is killed, you can run it again. The exit code is 0 if there is nothing to recover. It is 1 if a path could not be restored, or if a run belongs to another host.",
  operands: {},
  options: {
    adopt: flag(
      "Accept a journal that was copied here, or one from another host whose run has ended",
    ),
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
