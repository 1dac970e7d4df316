// Starts, commits, rolls back and recovers a session's journals, and reports on that to the user.
import { Journal } from "../../journal/journal.js";
import { type PastRun, PastRuns, type RecoveryReport } from "../../journal/past-runs.js";
import type { JournalHome } from "../../journal/format/origin.js";
import type { Recovery, RecoveryHooks } from "../../journal/undo/recovery.js";
import { Errno, hasCode } from "../../kernel/errno.js";
import type { Kernel } from "../../kernel/kernel.js";
import { JOURNAL_NAME } from "../../kernel/reserved-names.js";
import { inSlices, type Work } from "../../base/work.js";
import { asPathError, isFailure, onPath, refusal, withHint } from "../../os/errors.js";
import { emptyTrashInThreads } from "../../tree/empty-trash.js";
import { counted } from "../../values/size.js";
import type { Invocation } from "../command.js";
import { journalDirectory } from "./journal-home.js";

/** The changes that an atomic task and its dependencies make. */
export interface Transaction {
  /** Where in the log it starts. A rollback also reverses every later transaction. */
  savepoint: number;
  /** Commits the changes. If this throws, the caller must still roll them back. */
  commit(): void;
  /** Deletes the data that was kept for a rollback. */
  free(): Promise<void>;
  /** Undoes the changes. Calls `releaseLocks` once they are undone, or the undoing has failed. */
  rollBack(releaseLocks: () => Promise<void>): Promise<void>;
}

const RECOVER_HINT = "nothing is lost: fix the cause, then run osfile recover again";
const REFUSED_HINT = `osfile leaves this journal untouched; if it is not needed, move ${JOURNAL_NAME} away`;

export function describeRun({ command, started, changes }: PastRun): string {
  return `"${command}" of ${started.replace(/\.\d+/, "")} (${counted(changes, "change")})`;
}

export class Transactions {
  readonly past: PastRuns;
  /** How many paths could not be restored. */
  left = 0;
  /** The journal that is recording changes, if any. */
  journal: Journal | undefined;
  private readonly home: JournalHome;
  private readonly hooks: RecoveryHooks;

  constructor(
    private readonly invocation: Invocation,
    private readonly kernel: Kernel,
    /** Called with the kernel that commands must use, whenever a journal starts or stops. */
    private readonly use: (kernel: Kernel) => void,
  ) {
    const { output, settings } = invocation;
    let last = "";
    this.home = { kernel, path: journalDirectory(settings, kernel) };
    this.hooks = {
      emptyTrash: (fd) => emptyTrashInThreads(kernel, fd),
      onChange:
        settings.verbose || settings.dryRun
          ? (change) => {
              const text = JSON.stringify(change);
              if (text !== last) output.change(change);
              last = text;
            }
          : undefined,
      onLeft: (path, reason) => {
        this.left++;
        output.error(refusal("left", path, reason, "ERR_CHANGED_SINCE"));
      },
      onProgram: (program) => output.notice(`exec ${program} ran, and what it did is not reversed`),
    };
    this.past = new PastRuns(this.home, this.hooks, settings.root !== undefined);
  }

  /**
   * Runs an undo, rollback or recovery. Only a second signal stops it, since stopping halfway is
   * worse than finishing.
   */
  async perform<T>(op: string, work: Work<T>): Promise<T> {
    try {
      return await inSlices(work, this.invocation.signals.force);
    } catch (thrown) {
      const error = asPathError(op, JOURNAL_NAME, thrown) as Error;
      const { hint = hasCode(error, "ERR_JOURNAL") ? REFUSED_HINT : RECOVER_HINT } = thrown as {
        hint?: string;
      };
      throw withHint(error, hint);
    }
  }

  /** Recovers interrupted runs. With `adopt`, also those of a copied journal or of another host. */
  async recover(adopt = false): Promise<RecoveryReport & { recovered: number }> {
    const { output, settings } = this.invocation;
    let recovered = 0;
    const report = await this.perform(
      "recover",
      this.past.recover((run, wasCommitted) => {
        recovered++;
        const [would, did] = wasCommitted
          ? ["finish the commit of", "finished the commit of"]
          : ["roll back", "rolled back"];
        const text = `${settings.dryRun ? `would ${would}` : did} the interrupted run ${describeRun(run)}`;
        output.printToStderr([`osfile: ${text}`], { notice: text });
      }, adopt),
    );
    return { recovered, ...report };
  }

  /** Opens a journal, which records every change from now on. */
  start(): Journal {
    this.journal = onPath(
      "open",
      JOURNAL_NAME,
      () => new Journal(this.home, this.invocation.title, this.hooks),
    );
    this.use(this.journal.kernel);
    return this.journal;
  }

  /** Commits the journal of `--undoable` and keeps it for `undo`, unless it has no changes. */
  async keep(): Promise<void> {
    const { journal } = this;
    try {
      journal?.endStep();
      if (journal?.hasChanges === false)
        await this.perform("rollback", journal.restoreDirectoryTimes());
      journal?.commit(journal.hasChanges ? "undoable" : "committed");
      if (journal?.hasChanges === false) await this.free(journal);
    } finally {
      this.stop();
    }
  }

  begin(): Transaction {
    const isOuter = !this.journal;
    const journal = this.journal ?? this.start();
    const savepoint = journal.savepoint();
    return {
      savepoint,
      commit() {
        journal.check();
        if (isOuter) journal.commit("committed");
      },
      free: async () => {
        if (isOuter) await this.free(journal).finally(() => this.stop());
      },
      rollBack: async (releaseLocks) => {
        let recovery: Recovery | undefined;
        function* finish(): Work {
          yield recovery?.finishGoingBack();
          if (isOuter) recovery?.remove();
        }
        try {
          recovery = await this.perform("rollback", journal.rollBack(savepoint));
          await releaseLocks();
          await this.perform("rollback", finish());
          const changes = counted(recovery?.changes ?? 0, "change");
          const rest = this.left > 0 ? `; ${counted(this.left, "path")} could not be restored` : "";
          this.invocation.output.notice(`rolled back ${changes}${rest}`);
        } finally {
          recovery?.close();
          if (isOuter || !recovery) this.stop();
          await releaseLocks();
        }
      },
    };
  }

  /** Deletes a committed journal. A failure is reported but not thrown, since the commit stands. */
  private async free(journal: Journal): Promise<void> {
    try {
      await inSlices(journal.free(), this.invocation.signals.force);
    } catch (error) {
      if (!isFailure(error) && !this.invocation.signals.force.aborted) throw error;
      const reason = `the run succeeded, but ${JOURNAL_NAME} could not be cleaned up: ${(error as Error).message}`;
      this.invocation.output.error(
        withHint(new Errno("ERR_JOURNAL", reason), "run osfile recover to clean it up"),
      );
    }
  }

  private stop(): void {
    this.journal?.close();
    this.journal = undefined;
    this.use(this.kernel);
  }
}
