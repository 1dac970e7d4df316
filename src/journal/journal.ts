import type { Work } from "../base/work.js";
import { ifPossible } from "../kernel/errno.js";
import type { Kernel } from "../kernel/kernel.js";
import type { JournalHome } from "./format/origin.js";
import { JournalWriter } from "./record/journal-writer.js";
import { journaled } from "./record/journaled-kernel.js";
import { inJournal } from "./record/recorder.js";
import { Recovery, type RecoveryHooks } from "./undo/recovery.js";

/** The journal of a run that is under way. */
export class Journal {
  /** Every change that is made through this kernel can be undone. */
  readonly kernel: Kernel;
  private readonly writer: JournalWriter;
  private hasRunPrograms = false;

  constructor(
    home: JournalHome,
    command: string,
    private readonly hooks: RecoveryHooks,
  ) {
    this.writer = new JournalWriter(home, command);
    this.kernel = journaled(this.writer);
  }

  /** Whether it holds a change that has not been undone. */
  get hasChanges(): boolean {
    return this.writer.recorder.changes > 0;
  }

  endStep(): void {
    this.writer.plans.dropAll();
    this.writer.stagingTop = undefined;
  }

  /** Runs `remove`, which removes a task's temporary file or folder. */
  discarding(remove: () => void): void {
    this.writer.isDiscarding = true;
    try {
      remove();
    } finally {
      this.writer.isDiscarding = false;
    }
  }

  noteProgram(program: string): void {
    const { recorder } = this.writer;
    // A program may run for long, so the results of the last changes are made durable too.
    recorder.intend({ op: "exec", program });
    recorder.syncIntents();
    this.hasRunPrograms = true;
  }

  /** Returns the offset that `rollBack` takes to undo only what follows. */
  savepoint(): number {
    return this.writer.recorder.savepoint();
  }

  /** Throws if the log may not tell what happened, in which case the run cannot be committed. */
  check(): void {
    this.endStep();
    if (this.writer.recorder.failure) throw this.writer.recorder.failure;
  }

  /** Syncs all changes, and then commits with one rename. If this throws, the caller rolls back. */
  commit(stage: "committed" | "undoable"): void {
    const { recorder } = this.writer;
    const run = recorder.folder;
    if (!run) return;
    inJournal(() => {
      // Where programs wrote is not known. The working folder's filesystem is the likeliest.
      if (this.hasRunPrograms)
        this.writer.fileChanging({ dir: this.writer.locations.workingFolder, name: "." });
      this.syncChanges();
      if (stage === "undoable") run.log!.sync();
      this.writer.saved.close();
      run.mark(stage);
    });
  }

  /**
   * Call it if the run ends without changes. Staging files that came and went have still changed
   * the times of their directories, and no undo will put those back.
   */
  *restoreDirectoryTimes(): Work {
    const { recorder, hasStaged } = this.writer;
    // A new time may also be a program's doing, which must stay visible.
    if (!hasStaged || this.hasRunPrograms || !recorder.folder) return;
    const recovery = yield* Recovery.of(recorder.folder, this.hooks);
    try {
      yield* recovery.restoreDirectoryTimes();
    } finally {
      recovery.close();
    }
  }

  /** Empties the trash of a committed run, and removes its folder. */
  *free(): Work {
    const { recorder, trash } = this.writer;
    const run = recorder.folder;
    if (!run) return;
    const readsLog = trash.hasRemote;
    this.closeFiles();
    const recovery = yield* Recovery.of(run, this.hooks, { readsLog });
    try {
      yield* recovery.free();
    } finally {
      recovery.close();
    }
  }

  /** Undoes what followed a savepoint. The caller finishes and closes the recovery that it returns. */
  *rollBack(savepoint: number): Work<Recovery | undefined> {
    const { recorder } = this.writer;
    this.endStep();
    const run = recorder.folder;
    if (!run) return undefined;
    this.closeFiles();
    // A commit may have failed after its rename.
    run.mark("active");
    ifPossible(() => run.log!.flush());
    ifPossible(() => recorder.syncs.syncNames());
    const recovery = yield* Recovery.of(run, this.hooks);
    try {
      yield* recovery.goBack(savepoint);
    } finally {
      recovery.close();
    }
    recorder.changes = recovery.contents.changes - recovery.changes;
    return recovery;
  }

  /** A run that was neither committed nor undone counts as dead from now on, for `recover`. */
  close(): void {
    this.closeFiles();
    this.writer.recorder.syncs.close();
    this.writer.recorder.folder?.close();
  }

  private syncChanges(): void {
    const { writer } = this;
    for (const fd of writer.unsyncedFiles) writer.syncFile(fd);
    writer.recorder.syncs.syncAll(this.hasRunPrograms);
  }

  private closeFiles(): void {
    this.writer.trash.close();
    this.writer.saved.close();
  }
}
