import type { Kernel } from "../kernel/kernel.js";
import { ifSupported } from "../kernel/optional-calls.js";
import type { Work } from "../base/work.js";
import { journaled } from "./record/journaled-kernel.js";
import { Ledger } from "./record/journal-writer.js";
import { inJournal } from "./record/recorder.js";
import { Settlement } from "./undo/recovery.js";
import type { UndoWatcher } from "./undo/undo-context.js";

/** The journal of a run that is under way. */
export class Journal {
  /** Every change that is made through it can be undone. */
  readonly kernel: Kernel;
  private readonly ledger: Ledger;

  constructor(
    inner: Kernel,
    command: string,
    private readonly watcher: UndoWatcher,
  ) {
    this.ledger = new Ledger(inner, command);
    this.kernel = journaled(this.ledger);
  }

  /** Whether it holds a change that has not been undone. */
  get hasChanges(): boolean {
    return this.ledger.recorder.changes > 0;
  }

  /** From here on, what happens to a new file is not part of its creation. */
  endStep(): void {
    this.ledger.recorder.settle();
  }

  /** What `remove` removes is a task's temporary file or folder. */
  discarding(remove: () => void): void {
    this.ledger.isDiscarding = true;
    try {
      remove();
    } finally {
      this.ledger.isDiscarding = false;
    }
  }

  noteProgram(program: string): void {
    this.ledger.recorder.append({ op: "exec", program });
  }

  /** Returns what `rollBack` takes to undo only what follows. */
  savepoint(): number {
    return this.ledger.recorder.savepoint();
  }

  /** Throws if the log may not tell what happened, so that the run cannot stand. */
  check(): void {
    this.endStep();
    if (this.ledger.recorder.failure) throw this.ledger.recorder.failure;
  }

  /** Makes the run stand, by one rename. If this throws, it does not. */
  commit(stage: "committed" | "undoable"): void {
    const { kernel, recorder, stashes, hasWritten } = this.ledger;
    const run = recorder.folder;
    if (!run) return;
    inJournal(() => {
      // The old content is about to be freed, so the new must be safe from a power cut first.
      for (const fd of hasWritten ? new Set([run.fd, ...stashes.descriptors]) : [])
        ifSupported("syncfs", () => kernel.syncfs(fd));
      if (stage === "undoable") kernel.fsync(run.log!.fd);
      run.mark(stage);
    });
  }

  /** Frees what a committed run moved aside. */
  *free(): Work {
    const { recorder, stashes } = this.ledger;
    const run = recorder.folder;
    if (!run) return;
    run.syncNames();
    const readsLog = stashes.descriptors.length > 1;
    this.closeFiles();
    const settlement = yield* Settlement.of(run, this.watcher, { readsLog });
    try {
      yield* settlement.free();
    } finally {
      settlement.close();
    }
  }

  /** Undoes what followed a savepoint. The caller finishes and closes what it returns. */
  *rollBack(savepoint: number): Work<Settlement | undefined> {
    const { recorder } = this.ledger;
    this.endStep();
    this.closeFiles();
    if (!recorder.folder) return undefined;
    const settlement = yield* Settlement.of(recorder.folder, this.watcher);
    try {
      yield* settlement.goBack(savepoint);
    } finally {
      settlement.close();
    }
    recorder.changes = settlement.contents.changes - settlement.changes;
    return settlement;
  }

  /** A run that was neither committed nor undone is from now on a dead one, for `recover`. */
  close(): void {
    this.closeFiles();
    this.ledger.recorder.folder?.close();
  }

  private closeFiles(): void {
    this.ledger.stashes.close();
    this.ledger.saved.close();
  }
}
