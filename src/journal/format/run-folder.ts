// `.osfile-journal` holds one folder for each run, named ID.PID.STAGE. A rename changes the stage.
import { childOf } from "../../base/paths.js";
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
import { Errno, errno, hasCode, tolerating } from "../../kernel/errno.js";
import { isProcessAlive } from "../../kernel/is-process-alive.js";
import type { Kernel, Stat } from "../../kernel/kernel.js";
import { lookUp } from "../../kernel/look-up.js";
import { ifSupported, tryOptional } from "../../kernel/optional-calls.js";
import { JOURNAL_NAME, randomToken } from "../../kernel/reserved-names.js";
import { withHint } from "../../os/errors.js";
import { syncDirectory } from "../../os/replace-file.js";
import {
  isDirectory,
  keepingModTime,
  list,
  makePrivateDirectory,
  openDirectory,
  release,
  removeEmptied,
  withDescriptor,
} from "../descriptors.js";
import { FORMAT, type Header } from "./entries.js";
import { Log, writeWhole } from "./log.js";
import {
  hostNameOf,
  isCopy,
  isFromOtherHost,
  isFromThisBoot,
  type JournalHome,
  originOf,
} from "./origin.js";
import { parseHeader } from "./parse.js";

/**
 * An `active` or `undoing` run is rolled back if its process dies. A `committed` one is only to be
 * freed, and an `undoable` one is kept for `undo`.
 */
export type Stage = "active" | "undoing" | "committed" | "undoable";

export interface RunName {
  name: string;
  /** Later runs sort later. */
  id: string;
  /** A process id, followed by `p` if that process holds no kernel lock on the folder. */
  owner: string;
  stage: Stage;
}

const RUN_NAME = /^([\da-z]+)\.(\d+p?)\.(active|undoing|committed|undoable)$/;
const ADOPT_HINT = "if it does describe the files here, osfile recover --adopt accepts it";
/** The ids of the runs that this process has open. */
const openRuns = new Set<string>();
let lastStart = 0;

export const refused = (reason: string): Errno => new Errno("ERR_JOURNAL", reason);

const journalPath = ({ path }: JournalHome): string => childOf(path, JOURNAL_NAME);

/** Whoever can write a journal decides what its recovery does. */
function requireOwn(stat: Stat): void {
  if (!isDirectory(stat)) throw refused("it is not a directory");
  if (stat.uid !== (process.geteuid?.() ?? stat.uid))
    throw refused(`another user (${stat.uid}) owns it`);
}

/** The runs in a journal, newest first. */
export function listRuns(home: JournalHome): RunName[] {
  const { kernel } = home;
  const stat = lookUp(kernel, AT_FDCWD, journalPath(home));
  if (!stat) return [];
  requireOwn(stat);
  return (tolerating(["ENOENT"], () => list(kernel, AT_FDCWD, journalPath(home))) ?? [])
    .flatMap(({ name }) => {
      const [, id, owner = "", stage] = RUN_NAME.exec(name) ?? [];
      return id ? [{ name, id, owner, stage: stage as Stage }] : [];
    })
    .sort((a, b) => (a.id < b.id ? 1 : -1));
}

export function removeJournalIfEmpty(home: JournalHome): void {
  const { kernel, path } = home;
  tolerating(["ENOENT", "ENOTEMPTY", "EEXIST", "EACCES"], () =>
    keepingModTime(kernel, [AT_FDCWD, path || "."], () =>
      kernel.unlinkat(AT_FDCWD, journalPath(home), AT_REMOVEDIR),
    ),
  );
}

function isInOtherProcess({ owner }: RunName): boolean {
  const pid = parseInt(owner);
  return pid !== process.pid && isProcessAlive(pid);
}

/** Why a run's folder was not opened: its process is alive, or may be on another host. */
export type Unavailable = { isBusy: true; otherHost?: string };

/** One run's folder. While this process has it open, no other works on it. */
export class RunFolder {
  readonly kernel: Kernel;
  fd = -1;
  log: Log | undefined;
  header: Header | undefined;
  /** This process has put its own id in the name. */
  hasClaimed = false;
  private parent: number | undefined;
  private hasKernelLock = false;

  private constructor(
    readonly home: JournalHome,
    readonly id: string,
    private name: string,
  ) {
    this.kernel = home.kernel;
  }

  /** Creates a run's folder and log, and makes their names durable. */
  static create(home: JournalHome, command: string): RunFolder {
    for (let tries = 1; ; tries++) {
      lastStart = Math.max(Date.now(), lastStart + 1);
      const id = lastStart.toString(36).padStart(9, "0") + randomToken().slice(0, 4);
      // Until the kernel lock is taken, only the process id shows that the run is alive.
      const run = new RunFolder(home, id, `${id}.${process.pid}p.active`);
      try {
        run.initialize(command);
        return run;
      } catch (error) {
        run.close();
        // Another run has just ended, and removed the empty journal.
        if (!hasCode(error, "ENOENT") || tries === 10) throw error;
      }
    }
  }

  /** With `adopt`, a run that is a copy or another host's is accepted, and becomes this place's. */
  static open(home: JournalHome, found: RunName, adopt = false): RunFolder | Unavailable {
    if (openRuns.has(found.id)) return { isBusy: true };
    const run = new RunFolder(home, found.id, found.name);
    try {
      const unavailable = run.claim(found, adopt);
      if (unavailable) run.close();
      return unavailable ?? run;
    } catch (error) {
      run.close();
      if (hasCode(error, "ENOENT", "EAGAIN")) return { isBusy: true };
      throw error;
    }
  }

  createFile(name: string): number {
    const fd = this.kernel.openat(this.fd, name, O_RDWR | O_CREATE | O_EXCL, 0o600);
    if (process.umask() & 0o600) this.kernel.fchmod(fd, 0o600);
    return fd;
  }

  /** Gives the run a stage, and this process as its owner, in one durable step. */
  mark(stage: Stage): void {
    const name = `${this.id}.${process.pid}${this.hasKernelLock ? "" : "p"}.${stage}`;
    if (name !== this.name) this.rename(name);
    this.hasClaimed = true;
    ifSupported("syncDirectory", () => this.kernel.fsync(this.parent!));
  }

  /** Makes the names of the run's files durable. */
  syncNames(): void {
    ifSupported("syncDirectory", () => this.kernel.fsync(this.fd));
  }

  /** Records in the header that the run now belongs to this host and this folder. */
  takeOver(isAdopted: boolean): void {
    const { kernel, fd } = this;
    const old = this.log!.readAll();
    // The mount stays unknown, since lines may have been lost elsewhere.
    const header = { ...this.header!, ...originOf(this.home, fd), mount: "unknown" };
    if (isAdopted) header.adopted = true;
    tolerating(["ENOENT"], () => kernel.unlinkat(fd, "log.new", 0));
    withDescriptor(kernel, this.createFile("log.new"), (file) => {
      const lines = [Buffer.from(JSON.stringify(header)), old.subarray(old.indexOf("\n"))];
      writeWhole(kernel, file, Buffer.concat(lines), 0);
      ifSupported("fsync", () => kernel.fsync(file));
    });
    this.closeLog();
    kernel.renameat(fd, "log.new", fd, "log", 0);
    this.syncNames();
    this.openLog();
    this.header = header;
  }

  /** Removes the folder, whose trash must be empty. */
  remove(): void {
    const { kernel } = this;
    // FUSE and NFS keep a file that is open under a hidden name, which would keep the folder too.
    this.closeLog();
    for (const name of ["saved", "log.new", "log"])
      tolerating(["ENOENT"], () => kernel.unlinkat(this.fd, name, 0));
    if (!removeEmptied(kernel, this.parent!, this.name)) throw errno("ENOTEMPTY");
    removeJournalIfEmpty(this.home);
  }

  close(): void {
    this.closeLog();
    for (const fd of [this.fd < 0 ? undefined : this.fd, this.parent]) release(this.kernel, fd);
    [this.fd, this.parent] = [-1, undefined];
    openRuns.delete(this.id);
  }

  private rename(name: string): void {
    const { kernel, log, parent } = this;
    const rename = (): void => kernel.renameat(parent!, this.name, parent!, name, 0);
    if (log && kernel.can.mustCloseToRename) log.whileClosed(rename, () => this.openLogFile());
    else rename();
    this.name = name;
  }

  private openLogFile(): number {
    return this.kernel.openat(this.fd, "log", O_RDWR | O_NOFOLLOW | O_NONBLOCK, 0);
  }

  private initialize(command: string): void {
    const { kernel, home } = this;
    tolerating(["EEXIST"], () =>
      keepingModTime(kernel, [AT_FDCWD, home.path || "."], () =>
        makePrivateDirectory(kernel, AT_FDCWD, journalPath(home)),
      ),
    );
    this.openParent();
    makePrivateDirectory(kernel, this.parent!, this.name);
    this.openFolder();
    this.lock();
    this.log = new Log(kernel, this.createFile("log"));
    const started = new Date(lastStart).toISOString();
    const origin = originOf(home, this.fd);
    this.header = { format: FORMAT, command: command.slice(0, 200), started, ...origin };
    this.log.add(this.header);
    this.log.flush();
    this.mark("active");
    this.syncNames();
    syncDirectory(kernel, AT_FDCWD, home.path || ".");
  }

  private claim(found: RunName, adopt: boolean): Unavailable | undefined {
    this.openParent();
    this.openFolder();
    const line = this.openLog();
    const header = line === undefined ? undefined : parseHeader(line);
    const isForeign = header !== undefined && isFromOtherHost(header);
    const mayBeRunning = found.stage !== "undoable";
    // On NFS a lock on a directory is local to each host, so it tells nothing of another's run.
    if (isForeign && mayBeRunning && !adopt) return { isBusy: true, otherHost: hostNameOf(header) };
    const hasProcess =
      mayBeRunning && !isForeign && (!header || isFromThisBoot(header)) && isInOtherProcess(found);
    if (hasProcess && found.owner.endsWith("p")) return { isBusy: true };
    this.lock();
    if (hasProcess && !this.hasKernelLock) return { isBusy: true };
    // It may have been renamed between the listing and the lock.
    this.kernel.fstatat(this.parent!, this.name, 0);
    if (line !== undefined) this.acceptHeader(header, isForeign && mayBeRunning, adopt);
    return undefined;
  }

  private acceptHeader(header: Header | undefined, isForeign: boolean, adopt: boolean): void {
    if (!header) throw refused("line 1 of its log is damaged");
    if (header.format > FORMAT)
      throw refused(
        `a newer osfile wrote it, in format ${header.format}; this one reads ${FORMAT}`,
      );
    this.header = header;
    const isElsewhere = isCopy(this.home, this.fd, header);
    if (isElsewhere && !adopt)
      throw withHint(refused("it is a copy, and describes the files of another place"), ADOPT_HINT);
    if (isElsewhere || isForeign) this.takeOver(isElsewhere);
  }

  private openParent(): void {
    requireOwn(this.kernel.fstatat(AT_FDCWD, journalPath(this.home), 0));
    this.parent = openDirectory(this.kernel, AT_FDCWD, journalPath(this.home));
  }

  private openFolder(): void {
    openRuns.add(this.id);
    this.fd = openDirectory(this.kernel, this.parent!, this.name);
    requireOwn(this.kernel.fstat(this.fd));
  }

  private lock(): void {
    this.hasKernelLock = tryOptional("lock", () => this.kernel.flock(this.fd, LOCK_EX | LOCK_NB));
  }

  /** Returns the log's first line, if it has one. */
  private openLog(): string | undefined {
    const { kernel } = this;
    const fd = tolerating(["ENOENT"], () => this.openLogFile());
    this.log = fd === undefined ? undefined : new Log(kernel, fd);
    return this.log?.firstLine();
  }

  private closeLog(): void {
    release(this.kernel, this.log?.fd);
    this.log = undefined;
  }
}
