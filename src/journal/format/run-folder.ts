// `.osfile-journal` holds one folder a run, named ID.PID.STAGE. A rename changes the stage.
import {
  AT_FDCWD,
  AT_REMOVEDIR,
  LOCK_EX,
  LOCK_NB,
  O_CREATE,
  O_EXCL,
  O_NOFOLLOW,
  O_NONBLOCK,
  O_RDWR,
} from "../../kernel/constants.js";
import { Errno, hasCode, tolerating } from "../../kernel/errno.js";
import type { Kernel, Stat } from "../../kernel/kernel.js";
import { lookUp } from "../../kernel/look-up.js";
import { ifSupported } from "../../kernel/optional-calls.js";
import { JOURNAL_NAME } from "../../kernel/reserved-names.js";
import {
  isDirectory,
  list,
  makePrivateDirectory,
  openDirectory,
  release,
  keepingModTime,
  withDescriptor,
} from "../descriptors.js";
import { FORMAT, type Header, parseHeader } from "./entries.js";
import { Log } from "./log.js";

/** To be rolled back if its process dies; to be freed; to be kept for `undo`. */
export type Stage = "active" | "committed" | "undoable";

export interface RunName {
  name: string;
  /** Later runs sort later. */
  id: string;
  /** A process id, with a `p` if that process holds no kernel lock on the folder. */
  owner: string;
  stage: Stage;
}

const RUN_NAME = /^([\da-z]+)\.(\d+p?)\.(active|committed|undoable)$/;
/** The runs that this process has open. */
const openRuns = new Set<string>();
let lastStart = 0;

export const refused = (reason: string): Errno => new Errno("ERR_JOURNAL", reason);

/** Whoever can write a journal decides what its recovery does. */
function requireOwn(stat: Stat): void {
  if (!isDirectory(stat)) throw refused("it is not a directory");
  if (stat.uid !== (process.geteuid?.() ?? stat.uid))
    throw refused(`another user (${stat.uid}) owns it`);
}

/** The runs in the working folder's journal, newest first. */
export function listRuns(kernel: Kernel): RunName[] {
  const stat = lookUp(kernel, AT_FDCWD, JOURNAL_NAME);
  if (!stat) return [];
  requireOwn(stat);
  return (tolerating(["ENOENT"], () => list(kernel, AT_FDCWD, JOURNAL_NAME)) ?? [])
    .flatMap(({ name }) => {
      const [, id, owner = "", stage] = RUN_NAME.exec(name) ?? [];
      return id ? [{ name, id, owner, stage: stage as Stage }] : [];
    })
    .sort((a, b) => (a.id < b.id ? 1 : -1));
}

export function removeJournalIfEmpty(kernel: Kernel): void {
  tolerating(["ENOENT", "ENOTEMPTY", "EEXIST", "EACCES"], () =>
    keepingModTime(kernel, AT_FDCWD, () => kernel.unlinkat(AT_FDCWD, JOURNAL_NAME, AT_REMOVEDIR)),
  );
}

function isRunning({ id, owner }: RunName): boolean {
  const pid = parseInt(owner);
  if (pid === process.pid) return openRuns.has(id);
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return hasCode(error, "EPERM");
  }
}

/** One run's folder, which this process alone may work on while it has it open. */
export class RunFolder {
  fd = -1;
  log: Log | undefined;
  header: Header | undefined;
  private parent: number | undefined;
  private hasKernelLock = false;

  private constructor(
    readonly kernel: Kernel,
    readonly id: string,
    private name: string,
  ) {}

  static create(kernel: Kernel, command: string): RunFolder {
    for (let tries = 1; ; tries++) {
      lastStart = Math.max(Date.now(), lastStart + 1);
      const id = lastStart.toString(36).padStart(9, "0") + Math.random().toString(36).slice(2, 6);
      // Until the kernel lock is had, only the process id tells that the run is alive.
      const run = new RunFolder(kernel, id, `${id}.${process.pid}p.active`);
      try {
        tolerating(["EEXIST"], () =>
          keepingModTime(kernel, AT_FDCWD, () =>
            makePrivateDirectory(kernel, AT_FDCWD, JOURNAL_NAME),
          ),
        );
        run.openParent();
        makePrivateDirectory(kernel, run.parent!, run.name);
        run.lock();
        run.mark("active");
        run.log = new Log(kernel, run.createFile("log"));
        run.log.append({
          format: FORMAT,
          command: command.slice(0, 200),
          started: new Date(lastStart).toISOString(),
          inode: String(kernel.fstat(run.fd).ino),
        });
        return run;
      } catch (error) {
        run.close();
        // Another run, as it ended, removed the journal's folder, which was empty.
        if (!hasCode(error, "ENOENT") || tries === 10) throw error;
      }
    }
  }

  /** Undefined if the run is alive, or another process has just taken it. */
  static open(kernel: Kernel, found: RunName): RunFolder | undefined {
    const run = new RunFolder(kernel, found.id, found.name);
    const mayRun = found.stage !== "undoable" && isRunning(found);
    if (openRuns.has(found.id) || (mayRun && found.owner.endsWith("p"))) return undefined;
    try {
      run.openParent();
      run.lock();
      if (mayRun && !run.hasKernelLock) return void run.close();
      // It may have been renamed between the listing and the lock.
      kernel.fstatat(run.parent!, run.name, 0);
      run.readHeader();
      return run;
    } catch (error) {
      run.close();
      if (hasCode(error, "ENOENT", "EAGAIN")) return undefined;
      throw error;
    }
  }

  createFile(name: string): number {
    const fd = this.kernel.openat(this.fd, name, O_RDWR | O_CREATE | O_EXCL, 0o600);
    if (process.umask() & 0o600) this.kernel.fchmod(fd, 0o600);
    return fd;
  }

  /** Gives the run a stage, and this process as its owner, in one call. */
  mark(stage: Stage): void {
    const name = `${this.id}.${process.pid}${this.hasKernelLock ? "" : "p"}.${stage}`;
    if (name !== this.name) this.kernel.renameat(this.parent!, this.name, this.parent!, name, 0);
    this.name = name;
  }

  /** Makes the run's name and its files' names last through a power cut. */
  syncNames(): void {
    const sync = (fd: number): void =>
      void ifSupported("syncDirectory", () => this.kernel.fsync(fd));
    sync(this.fd);
    sync(this.parent!);
    tolerating(["EACCES"], () =>
      withDescriptor(this.kernel, openDirectory(this.kernel, AT_FDCWD, "."), sync),
    );
  }

  /** Removes the folder, which must hold nothing that was moved aside. */
  remove(): void {
    const { kernel } = this;
    for (const name of ["saved", "log"])
      tolerating(["ENOENT"], () => kernel.unlinkat(this.fd, name, 0));
    kernel.unlinkat(this.parent!, this.name, AT_REMOVEDIR);
    removeJournalIfEmpty(kernel);
  }

  close(): void {
    for (const fd of [this.log?.fd, this.fd < 0 ? undefined : this.fd, this.parent])
      release(this.kernel, fd);
    [this.log, this.fd, this.parent] = [undefined, -1, undefined];
    openRuns.delete(this.id);
  }

  private openParent(): void {
    requireOwn(this.kernel.fstatat(AT_FDCWD, JOURNAL_NAME, 0));
    this.parent = openDirectory(this.kernel, AT_FDCWD, JOURNAL_NAME);
  }

  private lock(): void {
    const { kernel } = this;
    openRuns.add(this.id);
    this.fd = openDirectory(kernel, this.parent!, this.name);
    requireOwn(kernel.fstat(this.fd));
    ifSupported("lock", () => {
      kernel.flock(this.fd, LOCK_EX | LOCK_NB);
      this.hasKernelLock = true;
    });
  }

  private readHeader(): void {
    const { kernel } = this;
    const flags = O_RDWR | O_NOFOLLOW | O_NONBLOCK;
    const fd = tolerating(["ENOENT"], () => kernel.openat(this.fd, "log", flags, 0));
    this.log = fd === undefined ? undefined : new Log(kernel, fd);
    const line = this.log?.firstLine();
    if (line === undefined) return;
    const header = (this.header = parseHeader(line));
    if (!header) throw refused("line 1 of its log is damaged");
    if (header.format > FORMAT)
      throw refused(
        `a newer osfile wrote it, in format ${header.format}; this one reads ${FORMAT}`,
      );
    if (header.inode !== String(kernel.fstat(this.fd).ino))
      throw refused("it is a copy, and describes the files of another place");
  }
}
