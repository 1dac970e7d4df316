import { topLevelCommand } from "../../src/runtime/command.js";
import { counted } from "../../src/values/size.js";
import { withJournal } from "../../src/runtime/session/with-journal.js";

export const recover = topLevelCommand({
  name: "recover",
  summary: "Roll back a run that was killed",
  details:
    "It works on the journal in the working folder (after run -f DIR/Osfile, give -C DIR), and finishes a commit that had begun. It can itself be killed and run again. It exits 0 if there is nothing to recover, and 1 if a path could not be restored.",
  operands: {},
  options: {},
  refuses: ["undoable"],
  examples: ["recover"],
  start: (_, invocation) =>
    withJournal(invocation, async (transactions) => {
      const counts = await transactions.recover();
      const { recovered, alive } = counts;
      const done = recovered > 0 ? `recovered ${counted(recovered, "run")}` : "nothing to recover";
      const rest = alive > 0 ? `; left ${counted(alive, "live run")} alone` : "";
      invocation.output.item(done + rest, { ...counts, left: transactions.left });
    }),
});
