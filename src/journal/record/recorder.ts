import { foldName } from "../../base/name-folding.js";
import { AT_SYMLINK_NOFOLLOW } from "../../kernel/constants.js";
import { Errno, hasCode } from "../../kernel/errno.js";
import type { Kernel } from "../../kernel/kernel.js";
import { JOURNAL_NAME } from "../../kernel/reserved-names.js";
import { PathError, withHint } from "../../os/errors.js";
import type { Named } from "../descriptors.js";
import {
  type At,
  type Change,
  countOf,
  DIR,
  type Entry,
  type State,
  stateOf,
} from "../format/entries.js";
import type { JournalHome } from "../format/origin.js";
import { RunFolder } from "../format/run-folder.js";
import { PendingSyncs } from "../pending-syncs.js";
import { anyAbove, type Dir, type Location } from "./locations.js";

const READ_ONLY_HINT = "--journal DIR keeps the journal in another folder";

/** Runs a call on the journal's own files, whose failure must not pass for one of the user's. */
export function inJournal<T>(call: () => T): T {
  try {
    return call();
  } catch (thrown) {
    const error = thrown instanceof PathError ? thrown.err : thrown;
    if (!(error instanceof Errno) || error.code === "ERR_JOURNAL_WRITE") throw error;
    const failure = new Errno(
      "ERR_JOURNAL_WRITE",
      `cannot write ${JOURNAL_NAME}: ${error.message}`,
    );
    throw hasCode(error, "EROFS", "EACCES") ? withHint(failure, READ_ONLY_HINT) : failure;
  }
}

/**
 * Writes a run's log, and keeps the two rules that make it safe from a power cut:
 * 1. An entry is on the device before its change is made.
 * 2. Before an entry is logged, every name on its path is on the device. So a recovery can judge
 *    each entry by itself, whichever of the other changes were lost.
 */
export class Recorder {
  readonly kernel: Kernel;
  readonly syncs: PendingSyncs;
  /** It is created with the first entry. */
  folder: RunFolder | undefined;
  changes = 0;
  /** Set once the log may not tell what happened. From then on nothing is changed or committed. */
  failure: Error | undefined;
  /** The names that have changed since the last barrier, folded in case the disk folds them. */
  private readonly unsyncedNames = new Map<Dir, Set<string>>();
  private hasUnsyncedIntents = false;
  private nextId: number = DIR.firstFree;
  private savepoints = 0;
  private logSyncs = 0;

  constructor(
    readonly home: JournalHome,
    private readonly command: string,
  ) {
    this.kernel = home.kernel;
    this.syncs = new PendingSyncs(home.kernel);
  }

  get run(): RunFolder {
    this.folder ??= this.orFail(() => RunFolder.create(this.home, this.command));
    return this.folder;
  }

  /** Logs an entry that must be on the device before the next change. */
  intend(entry: Entry): void {
    this.add(entry);
    this.hasUnsyncedIntents = true;
  }

  /** Logs an entry that must survive a kill, but whose loss in a power cut does no harm. */
  note(entry: Entry): void {
    this.add(entry);
    this.orFail(() => this.run.log!.flush());
  }

  syncIntents(): void {
    if (this.failure) throw this.failure;
    if (!this.hasUnsyncedIntents) return;
    this.orFail(() => this.run.log!.sync());
    this.hasUnsyncedIntents = false;
    this.logSyncs++;
  }

  /** The location as the log names it. The directories that lead there are numbered if need be. */
  at(location: Location): At {
    const { unsyncedNames } = this;
    const isUnsynced = (dir: Dir, name: string): boolean =>
      unsyncedNames.get(dir)?.has(foldName(name)) === true;
    if (unsyncedNames.size > 0 && anyAbove(location, isUnsynced)) this.barrier();
    const unnumbered: Dir[] = [];
    for (let up = location.dir; up.id === undefined; up = up.parent!) unnumbered.push(up);
    for (const dir of unnumbered.reverse()) dir.id = this.number([dir.parent!.id!, dir.name]);
    return [location.dir.id!, location.name];
  }

  /** Gives a directory a number, by which later entries refer to it. */
  number(at: At): number {
    this.add({ op: "dir", id: this.nextId, at });
    return this.nextId++;
  }

  /** Logs the modification time of `dir` before its first change. */
  noteTime(dir: Dir, directory: Named): void {
    if (dir.timedAt === this.savepoints) return;
    const { mtimeNs } = this.kernel.fstatat(...directory, 0);
    this.note({ op: "dirtime", at: this.at(dir.location), mtime: String(mtimeNs) });
    this.skipTime(dir);
  }

  skipTime(dir: Dir): void {
    dir.timedAt = this.savepoints;
    dir.timedAtSync = this.logSyncs;
  }

  /** Whether the time that an undo must give `dir` is on the device. */
  hasDurableTime(dir: Dir): boolean {
    return dir.timedAt === this.savepoints && dir.timedAtSync < this.logSyncs;
  }

  /** Call it just before a name comes or goes. `directory` leads to the directory that holds it. */
  nameChanging({ dir, name }: Location, directory: Named): void {
    this.orFail(() => this.syncs.noteNames(dir, () => directory));
    this.unsyncedNames.set(dir, (this.unsyncedNames.get(dir) ?? new Set()).add(foldName(name)));
  }

  /** Logs the entry, and makes the change. Without `syncs`, an earlier entry must cover it. */
  change<T>(entry: Change, call: () => T, syncs = true): T {
    if (syncs) this.intend(entry);
    else this.note(entry);
    this.syncIntents();
    try {
      const result = call();
      this.changes += countOf(entry);
      return result;
    } catch (error) {
      if (!this.failure) this.afterwards(() => this.note({ op: "failed" }));
      throw error;
    }
  }

  /** Logs what the last change led to: the state of an open file, or of a name. */
  done(fd: number, path?: string, more?: Partial<State>, flags = AT_SYMLINK_NOFOLLOW): void {
    const { kernel } = this;
    this.afterwards(() => {
      const stat = path === undefined ? kernel.fstat(fd) : kernel.fstatat(fd, path, flags);
      this.note({ op: "done", now: { ...stateOf(stat), ...more } });
    });
  }

  /** Returns the offset to which a rollback of what follows must go. */
  savepoint(): number {
    this.savepoints++;
    return this.orFail(() => this.folder?.log!.flush() ?? 0);
  }

  /** Does work that follows a call, and so cannot fail it. The next change or the commit fails. */
  afterwards(work: () => void): void {
    try {
      this.orFail(work);
    } catch (error) {
      if (error !== this.failure) throw error;
    }
  }

  /** Does work on the journal's own files. A step may ignore a failure, but the commit will not. */
  orFail<T>(work: () => T): T {
    try {
      return inJournal(work);
    } catch (error) {
      if (!(error instanceof Errno)) throw error;
      this.failure ??= error;
      throw this.failure;
    }
  }

  private add(entry: Entry): void {
    if (this.failure) throw this.failure;
    const { log } = this.run;
    this.orFail(() => log!.add(entry));
  }

  /** Makes all changes of names durable, and logs that. */
  barrier(): void {
    this.orFail(() => this.syncs.syncNames());
    this.unsyncedNames.clear();
    this.add({ op: "barrier" });
  }
}
