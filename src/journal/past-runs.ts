// The runs that a journal holds from before: dead ones, and those kept for `undo`.
import { hasCode } from "../kernel/errno.js";
import type { Kernel } from "../kernel/kernel.js";
import type { Work } from "../base/work.js";
import { listRuns, removeJournalIfEmpty, RunFolder, type RunName } from "./format/run-folder.js";
import { Recovery } from "./undo/recovery.js";
import type { UndoWatcher } from "./undo/undo-context.js";

export interface PastRun {
  /** What was asked of osfile. */
  command: string;
  /** RFC 3339. */
  started: string;
  changes: number;
}

export class PastRuns {
  constructor(
    private readonly kernel: Kernel,
    private readonly watcher: UndoWatcher,
    private readonly isConfined: boolean,
  ) {}

  /** Rolls back each run that died, or finishes its commit. Returns how many are still alive. */
  *recover(onRecovered: (run: PastRun, wasCommitted: boolean) => void): Work<number> {
    let alive = 0;
    const runs = listRuns(this.kernel);
    for (const found of runs.filter(({ stage }) => stage !== "undoable")) {
      const isCommitted = found.stage === "committed";
      const run = yield* this.settle(found, isCommitted ? free : undo);
      if (!run) alive++;
      else if (run.changes > 0) onRecovered(run, isCommitted);
    }
    if (runs.length === 0) removeJournalIfEmpty(this.kernel);
    return alive;
  }

  /** Reverses the newest undoable run, if there is one. */
  *undoLast(): Work<PastRun | undefined> {
    const [last] = this.undoable();
    return last && (yield* this.settle(last, undo));
  }

  /** The undoable runs, newest first, with the space that each takes. With `forget`, frees them. */
  *survey({ forget = false, skip = 0 } = {}): Work<(PastRun & { bytes: number })[]> {
    const runs: (PastRun & { bytes: number })[] = [];
    for (const found of this.undoable().slice(skip)) {
      let bytes = 0;
      const run = yield* this.settle(found, function* (recovery, folder) {
        bytes = yield* recovery.measure();
        if (forget) yield* free(recovery, folder);
      });
      if (run) runs.push({ ...run, bytes });
    }
    return runs;
  }

  private undoable(): RunName[] {
    return listRuns(this.kernel).filter(({ stage }) => stage === "undoable");
  }

  /** Undefined if the run is another process's. */
  private *settle(
    found: RunName,
    action: (recovery: Recovery, folder: RunFolder) => Work,
  ): Work<PastRun | undefined> {
    const folder = RunFolder.open(this.kernel, found);
    if (!folder) return undefined;
    let recovery: Recovery | undefined;
    try {
      recovery = yield* Recovery.of(folder, this.watcher, { isConfined: this.isConfined });
      yield* action(recovery, folder);
      const { command = "", started = "" } = folder.header ?? {};
      return { command, started, changes: recovery.contents.changes };
    } catch (error) {
      // Without a kernel lock, the rename that claims a run is what tells two processes apart.
      if (hasCode(error, "ENOENT") && !listRuns(this.kernel).some(({ id }) => id === found.id))
        return undefined;
      throw error;
    } finally {
      recovery?.close();
      folder.close();
    }
  }
}

function* undo(recovery: Recovery, folder: RunFolder): Work {
  recovery.requireShelves();
  folder.mark("active");
  yield* recovery.goBack();
  recovery.finishGoingBack();
  recovery.remove();
}

function* free(recovery: Recovery, folder: RunFolder): Work {
  folder.mark("committed");
  yield* recovery.free();
}
