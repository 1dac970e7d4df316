import { AT_SYMLINK_NOFOLLOW } from "../../kernel/constants.js";
import { Errno } from "../../kernel/errno.js";
import type { Kernel } from "../../kernel/kernel.js";
import { JOURNAL_NAME } from "../../kernel/reserved-names.js";
import { type At, DIR, type Entry, type State, stateOf } from "../format/entries.js";
import type { Dir, Location } from "./locations.js";
import { RunFolder } from "../format/run-folder.js";

/** A failure of the journal's own files must not pass for one of the user's. */
export function inJournal<T>(call: () => T): T {
  try {
    return call();
  } catch (error) {
    if (!(error instanceof Errno) || error.code === "ERR_JOURNAL_WRITE") throw error;
    throw new Errno("ERR_JOURNAL_WRITE", `cannot write ${JOURNAL_NAME}: ${error.message}`);
  }
}

/** Writes a run's log, ahead of its changes. The run's folder is made with the first entry. */
export class Recorder {
  folder: RunFolder | undefined;
  changes = 0;
  /** Set once the log may not tell what happened. From then on nothing is changed or committed. */
  failure: Error | undefined;
  /** The new file whose `done` is still to be written. */
  filling: number | undefined;
  private nextId: number = DIR.firstFree;
  private savepoints = 0;

  constructor(
    readonly kernel: Kernel,
    private readonly command: string,
  ) {}

  get run(): RunFolder {
    return (this.folder ??= this.orFail(() => RunFolder.create(this.kernel, this.command)));
  }

  append(entry: Entry): void {
    this.settle();
    if (this.failure) throw this.failure;
    const { log } = this.run;
    this.orFail(() => log!.append(entry));
  }

  /** The location as the log names it. The directories that lead there are numbered if need be. */
  at({ dir, name }: Location): At {
    if (dir.id !== undefined) return [dir.id, name];
    const unnumbered: Dir[] = [];
    for (let up = dir; up.id === undefined; up = up.parent!) unnumbered.push(up);
    for (const next of unnumbered.reverse()) {
      this.append({ op: "dir", id: this.nextId, at: [next.parent!.id!, next.name] });
      next.id = this.nextId++;
    }
    return [dir.id!, name];
  }

  /** Notes the time of `dir`, which is at `path`, before what it holds is first changed. */
  noteTime(dir: Dir, fd: number, path: string): void {
    if (dir.timedAt === this.savepoints) return;
    const { mtimeNs } = this.kernel.fstatat(fd, path, 0);
    this.append({ op: "dirtime", at: this.at(dir.location), mtime: String(mtimeNs) });
    this.skipTime(dir);
  }

  skipTime(dir: Dir): void {
    dir.timedAt = this.savepoints;
  }

  /** Writes the entry and makes the call. If that fails, the entry is taken back. */
  change<T>(entry: Entry, call: () => T): T {
    this.settle();
    const start = this.run.log!.length;
    this.append(entry);
    try {
      const result = call();
      this.changes++;
      return result;
    } catch (error) {
      if (!this.failure) this.afterwards(() => this.run.log!.cut(start));
      throw error;
    }
  }

  /** Notes what the last change led to: the state of an open file, or of a name. */
  done(fd: number, path?: string, more?: Partial<State>, flags = AT_SYMLINK_NOFOLLOW): void {
    const { kernel } = this;
    this.afterwards(() => {
      const stat = path === undefined ? kernel.fstat(fd) : kernel.fstatat(fd, path, flags);
      this.append({ op: "done", now: { ...stateOf(stat), ...more } });
    });
  }

  /** Ends the filling of a new file. */
  settle(): void {
    const fd = this.filling;
    this.filling = undefined;
    if (fd !== undefined) this.done(fd);
  }

  /** Returns the offset to which a rollback of what follows must go. */
  savepoint(): number {
    this.settle();
    this.savepoints++;
    return this.folder?.log!.length ?? 0;
  }

  /** Work that follows a call, and so cannot fail it. The next change, or the commit, fails. */
  afterwards(work: () => void): void {
    try {
      this.orFail(work);
    } catch (error) {
      if (error !== this.failure) throw error;
    }
  }

  /** Work on the journal's own files. A step may pass over an error, but the commit will not. */
  orFail<T>(work: () => T): T {
    try {
      return inJournal(work);
    } catch (error) {
      throw error instanceof Errno ? (this.failure ??= error) : error;
    }
  }
}
