// The earlier runs in a journal: those that died, and those that are kept for `undo`.
import { sleep } from "../base/sleep.js";
import type { Work } from "../base/work.js";
import { Errno, hasCode } from "../kernel/errno.js";
import { withHint } from "../os/errors.js";
import { isFromOtherHost, type JournalHome } from "./format/origin.js";
import {
  listRuns,
  refused,
  removeJournalIfEmpty,
  RunFolder,
  type RunName,
  type Unavailable,
} from "./format/run-folder.js";
import { Recovery, type RecoveryHooks } from "./undo/recovery.js";

export interface PastRun {
  /** The command line. */
  command: string;
  /** RFC 3339. */
  started: string;
  changes: number;
}

export interface RecoveryReport {
  /** How many runs are still under way, or may be. */
  alive: number;
  /** The hosts of the runs among those that began on another one. */
  otherHosts: string[];
}

type Action = (recovery: Recovery, folder: RunFolder) => Work;

/** How long an undo sleeps before it looks again whether another has finished. */
const WAIT_MS = 10;

export class PastRuns {
  constructor(
    private readonly home: JournalHome,
    private readonly hooks: RecoveryHooks,
    private readonly isConfined: boolean,
  ) {}

  /**
   * Rolls back each run that died, or finishes its commit. With `adopt`, it first accepts the runs
   * that are copies or another host's.
   */
  *recover(
    onRecovered: (run: PastRun, wasCommitted: boolean) => void,
    adopt = false,
  ): Work<RecoveryReport> {
    const report: RecoveryReport = { alive: 0, otherHosts: [] };
    const runs = listRuns(this.home);
    for (const found of runs) {
      if (found.stage === "undoable") {
        if (adopt) yield* this.withRun(found, function* () {}, true);
        continue;
      }
      const isCommitted = found.stage === "committed";
      const run = yield* this.withRun(found, isCommitted ? free : undo, adopt);
      if ("isBusy" in run) {
        report.alive++;
        if (run.otherHost !== undefined) report.otherHosts.push(run.otherHost);
      } else if (run.changes > 0) onRecovered(run, isCommitted);
    }
    if (runs.length === 0) removeJournalIfEmpty(this.home);
    return report;
  }

  /** Reverses the newest undoable run, if there is one. It first waits for any undo under way. */
  *undoLast(): Work<PastRun | undefined> {
    for (;;) {
      const runs = listRuns(this.home);
      const next =
        runs.find(({ stage }) => stage === "undoing") ??
        runs.find(({ stage }) => stage === "undoable");
      if (!next) return undefined;
      const run = yield* this.withRun(next, undo);
      if (!("isBusy" in run)) return run;
      if (run.otherHost !== undefined) throw otherHostError(run.otherHost);
      sleep(WAIT_MS);
      yield;
    }
  }

  /** The undoable runs, newest first, with the space that each takes. With `forget`, frees them. */
  *survey({ forget = false, skip = 0 } = {}): Work<(PastRun & { bytes: number })[]> {
    const runs: (PastRun & { bytes: number })[] = [];
    const undoable = listRuns(this.home).filter(({ stage }) => stage === "undoable");
    for (const found of undoable.slice(skip)) {
      let bytes = 0;
      const run = yield* this.withRun(found, function* (recovery, folder) {
        bytes = yield* recovery.measure();
        if (forget) yield* free(recovery, folder);
      });
      if (!("isBusy" in run)) runs.push({ ...run, bytes });
    }
    return runs;
  }

  private *withRun(found: RunName, action: Action, adopt = false): Work<PastRun | Unavailable> {
    const folder = RunFolder.open(this.home, found, adopt);
    if (!(folder instanceof RunFolder)) return folder;
    let recovery: Recovery | undefined;
    try {
      if (action === undo && folder.header && isFromOtherHost(folder.header))
        folder.takeOver(false);
      const options = { isConfined: this.isConfined, hasDied: found.stage !== "undoable" };
      recovery = yield* Recovery.of(folder, this.hooks, options);
      yield* action(recovery, folder);
      const { command = "", started = "" } = folder.header ?? {};
      return { command, started, changes: recovery.contents.changes };
    } catch (error) {
      // Without a kernel lock, only the rename that claims a run keeps two processes apart.
      if (hasCode(error, "ENOENT") && !folder.hasClaimed) return { isBusy: true };
      throw error;
    } finally {
      recovery?.close();
      folder.close();
    }
  }
}

export function otherHostError(host: string): Errno {
  return withHint(
    refused(`a run of the host ${host} is in the journal, and may still be under way`),
    "run osfile recover on that host; or, once that run has ended, osfile recover --adopt here",
  );
}

function* undo(recovery: Recovery, folder: RunFolder): Work {
  recovery.requireBuckets();
  folder.mark("undoing");
  yield* recovery.goBack();
  recovery.finishGoingBack();
  recovery.remove();
}

function* free(recovery: Recovery, folder: RunFolder): Work {
  folder.mark("committed");
  yield* recovery.free();
}
