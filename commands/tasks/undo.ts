import { topLevelCommand } from "../../src/runtime/command.js";
import { atMostOne, count, flag, optional } from "../../src/runtime/arguments/parameters.js";
import { Errno } from "../../src/kernel/errno.js";
import { withHint } from "../../src/os/errors.js";
import { counted, formatSize } from "../../src/values/size.js";
import { UsageError } from "../../src/values/usage-error.js";
import { withJournal } from "../../src/runtime/session/with-journal.js";

export const undo = topLevelCommand({
  name: "undo",
  summary: "Reverse the last --undoable run",
  details:
    "Run it again to reverse the run before that. If a path has changed since the run, osfile reports the path, leaves it alone and exits 1.",
  operands: {},
  options: {
    list: flag("List the runs that can be undone, newest first, and the disk space that they use"),
    forget: flag("Free the disk space used for undo; the runs can then no longer be undone"),
    keep: optional(count, "With --forget: keep the newest N runs undoable"),
  },
  refuses: ["undoable"],
  examples: ["undo --list", "undo --forget --keep 3", "undo"],
  check({ list, forget, keep }) {
    atMostOne({ list, forget });
    if (keep !== undefined && !forget) throw new UsageError("--keep needs --forget");
  },
  start: ({ list, forget, keep }, invocation) =>
    withJournal(invocation, async (transactions) => {
      const { describeRun } = await import("../../src/runtime/session/transactions.js");
      const { output } = invocation;
      const { past } = transactions;
      if (list || forget) {
        const runs = await transactions.perform("undo", past.survey({ forget, skip: keep }));
        const bytes = runs.reduce((sum, run) => sum + run.bytes, 0);
        const total = `${counted(runs.length, "run")}, ${formatSize(bytes)}`;
        if (forget) return output.item(`forgot ${total} freed`, { runs: runs.length, bytes });
        for (const run of runs) output.item(`${describeRun(run)}, ${formatSize(run.bytes)}`, run);
        return output.notice(`${total} kept`);
      }
      // A killed run counts as the last run, and a killed undo is resumed by recovering it.
      if ((await transactions.recover()).recovered > 0) return;
      const run = await transactions.perform("undo", past.undoLast());
      if (!run)
        throw withHint(
          new Errno("ERR_NOTHING_TO_UNDO", "there is nothing to undo"),
          "only a run with --undoable can be undone, from its working folder: if its Osfile is in another folder, give that with -C DIR",
        );
      output.item(`undid ${describeRun(run)}`, { ...run, left: transactions.left });
    }),
});
