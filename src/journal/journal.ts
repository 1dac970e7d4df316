import type { Kernel } from "../kernel/kernel.js";
import { ifSupported } from "../kernel/optional-calls.js";
import type { Work } from "../base/work.js";
import { journaled } from "./record/journaled-kernel.js";
import { JournalWriter } from "./record/journal-writer.js";
import { inJournal } from "./record/recorder.js";
import { Recovery } from "./undo/recovery.js";
import type { UndoWatcher } from "./undo/undo-context.js";

/** The journal of a run that is under way. */
export class Journal {
  /** Every change that is made through it can be undone. */
  readonly kernel: Kernel;
  private readonly writer: JournalWriter;

  constructor(
    inner: Kernel,
    command: string,
    private readonly watcher: UndoWatcher,
  ) {
    this.writer = new JournalWriter(inner, command);
    this.kernel = journaled(this.writer);
  }

  /** Whether it holds a change that has not been undone. */
  get hasChanges(): boolean {
    return this.writer.recorder.changes > 0;
  }

  /** From here on, what happens to a new file is not part of its creation. */
  endStep(): void {
    this.writer.recorder.settle();
  }

  /** What `remove` removes is a task's temporary file or folder. */
  discarding(remove: () => void): void {
    this.writer.isDiscarding = true;
    try {
      remove();
    } finally {
      this.writer.isDiscarding = false;
    }
  }

  noteProgram(program: string): void {
    this.writer.recorder.append({ op: "exec", program });
  }

  /** Returns what `rollBack` takes to undo only what follows. */
  savepoint(): number {
    return this.writer.recorder.savepoint();
  }

  /** Throws if the log may not tell what happened, so that the run cannot stand. */
  check(): void {
    this.endStep();
    if (this.writer.recorder.failure) throw this.writer.recorder.failure;
  }

  /** Makes the run stand, by one rename. If this throws, it does not. */
  commit(stage: "committed" | "undoable"): void {
    const { kernel, recorder, trash, hasWritten } = this.writer;
    const run = recorder.folder;
    if (!run) return;
    inJournal(() => {
      // The old content is about to be freed, so the new must be safe from a power cut first.
      for (const fd of hasWritten ? new Set([run.fd, ...trash.descriptors]) : [])
        ifSupported("syncfs", () => kernel.syncfs(fd));
      if (stage === "undoable") kernel.fsync(run.log!.fd);
      run.mark(stage);
    });
  }

  /** Frees what a committed run moved aside. */
  *free(): Work {
    const { recorder, trash } = this.writer;
    const run = recorder.folder;
    if (!run) return;
    run.syncNames();
    const readsLog = trash.descriptors.length > 1;
    this.closeFiles();
    const recovery = yield* Recovery.of(run, this.watcher, { readsLog });
    try {
      yield* recovery.free();
    } finally {
      recovery.close();
    }
  }

  /** Undoes what followed a savepoint. The caller finishes and closes what it returns. */
  *rollBack(savepoint: number): Work<Recovery | undefined> {
    const { recorder } = this.writer;
    this.endStep();
    this.closeFiles();
    if (!recorder.folder) return undefined;
    const recovery = yield* Recovery.of(recorder.folder, this.watcher);
    try {
      yield* recovery.goBack(savepoint);
    } finally {
      recovery.close();
    }
    recorder.changes = recovery.contents.changes - recovery.changes;
    return recovery;
  }

  /** A run that was neither committed nor undone is from now on a dead one, for `recover`. */
  close(): void {
    this.closeFiles();
    this.writer.recorder.folder?.close();
  }

  private closeFiles(): void {
    this.writer.trash.close();
    this.writer.saved.close();
  }
}
