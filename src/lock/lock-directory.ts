// proper-lockfile's protocol, plus a kernel lock on the lock directory that fixes its two races: a
// busy holder never looks stale, and only one waiter can take over a stale directory.
import { evalSymlinks } from "../filepath/eval-symlinks.js";
import {
  AT_FDCWD,
  AT_REMOVEDIR,
  AT_SYMLINK_NOFOLLOW,
  LOCK_EX,
  LOCK_NB,
  O_DIRECTORY,
  O_NOFOLLOW,
  O_PATH,
  O_RDONLY,
  S_IFDIR,
  S_ISVTX,
} from "../kernel/constants.js";
import { Errno, errno, hasCode, ifPossible, isOutOfSpace, tolerating } from "../kernel/errno.js";
import { identityOf, isSameFile, type Kernel, type Stat, typeOf } from "../kernel/kernel.js";
import { ifSupported, tryOptional } from "../kernel/optional-calls.js";
import { isDots, join, lastElement, parentOf, ROOT, trimSeparators } from "../base/paths.js";
import { now } from "../base/work.js";
import { asPathError, onPath, refusal } from "../os/errors.js";
import { dateOf } from "../os/file-info.js";
import { followLinks } from "../os/follow-links.js";
import type { Os } from "../os/os.js";
import type { Claim } from "./claim.js";
import { DisklessLock } from "./diskless-lock.js";
import { loadLockfile } from "./load-lockfile.js";

/**
 * The shortest interval that proper-lockfile allows, so the lock looks fresh under any stale
 * timeout.
 */
const REFRESH_MS = 1000;

/**
 * Resolves symlinks in `path`, like proper-lockfile's `realpath` option. The path need not exist.
 */
function lockedName(os: Os, path: string): string {
  if (path === "") throw errno("ENOENT");
  const real =
    ifPossible(() => evalSymlinks(os, path)) ??
    trimSeparators(followLinks(os.kernel, trimSeparators(path)));
  return isDots(lastElement(real)) ? join(os.kernel.getcwd(), real) : real;
}

/** The lock on a path `P`, which is held by creating the directory `P.lock`. */
export class LockDirectory implements Claim {
  readonly key: string;
  readonly path: string;
  private readonly kernel: Kernel;
  private readonly parent: number;
  private readonly name: string;
  /**
   * The descriptor of the lock directory: one that we created, or a stale one that only we may
   * remove.
   */
  private owned: number | undefined;
  /** Whether we created `owned`. */
  private isNew = false;
  /** Whether a stale directory could not be removed because it has files in it. */
  private isOccupied = false;
  private release: (() => void) | undefined;
  private lost: Error | undefined;
  /** The `lstat` of the existing lock, from the last attempt. */
  private existing: Stat | undefined;
  /** Set if the existing lock's mtime is in the future: that mtime, and when we first saw it. */
  private future: { mtimeNs: bigint; seenSince: number } | undefined;
  /** The time that the filesystem refused to set. proper-lockfile expects to read it back. */
  private unsetTime: Date | undefined;
  private readonly diskless: DisklessLock;

  constructor(
    os: Os,
    path: string,
    private readonly stale: number,
    private readonly onLost: (error: Error) => void,
  ) {
    const { kernel } = os;
    this.kernel = kernel;
    this.path = `${onPath("lock", path, () => lockedName(os, path))}.lock`;
    this.name = lastElement(this.path);
    this.diskless = new DisklessLock(kernel, this.path);
    const above = parentOf(this.path);
    this.key = `${identityOf(onPath("lock", path, () => kernel.fstatat(AT_FDCWD, above, 0)))} ${this.name}`;
    this.parent = onPath("lock", path, () =>
      kernel.openat(AT_FDCWD, above, O_PATH | O_DIRECTORY, 0),
    );
  }

  tryTake(): boolean {
    const lockfile = loadLockfile();
    try {
      this.release = lockfile.lockSync(ROOT + this.key, {
        realpath: false,
        stale: this.stale,
        update: REFRESH_MS,
        onCompromised: () => this.onLost(this.markLost()),
        fs: {
          mkdirSync: () => this.make(),
          statSync: () => ({ mtime: this.isNew ? this.ownTime() : this.existingLockTime() }),
          utimesSync: (_: string, __: Date, time: Date) => this.touch(time),
          rmdirSync: () => this.remove(),
        },
      });
      return true;
    } catch (error) {
      this.disown();
      if (hasCode(error, "ELOCKED", "ENOTEMPTY")) return false;
      const failure = asPathError("lock", this.path, error);
      if (!isOutOfSpace(error)) throw failure;
      return onPath("lock", this.path, () => this.diskless.tryTake(failure));
    }
  }

  obstacle(): { reason: string; hint?: string } {
    if (this.existing && typeOf(this.existing) !== S_IFDIR) {
      return {
        reason: "it is a plain lock file, probably from another tool",
        hint: "osfile never removes such a file; remove it yourself if its process has exited",
      };
    }
    if (!this.isOccupied) return { reason: "another process holds it" };
    return {
      reason: "it is a directory with files in it",
      hint: "osfile never removes such a directory, because it may be another tool's lock",
    };
  }

  showWaiting(isWaiting: boolean): void {
    const { kernel, owned } = this;
    // The sticky bit is the signal, because proper-lockfile does not watch the directory's mode.
    if (owned !== undefined)
      ifPossible(() => kernel.fchmod(owned, 0o755 | (isWaiting ? S_ISVTX : 0)));
  }

  isHolderWaiting(): boolean {
    return ((this.existing?.mode ?? 0) & S_ISVTX) !== 0;
  }

  close(): void {
    try {
      if (this.release && !this.lost) onPath("unlock", this.path, this.release);
      // If someone else changed its mtime, the lock is no longer refreshed, but may still be ours.
      else if (this.owned !== undefined) ifPossible(() => this.remove());
    } finally {
      this.disown();
      this.diskless.release();
      this.kernel.close(this.parent);
    }
    if (this.lost) throw this.lost;
  }

  private markLost(): Error {
    const reason = "the lock was lost: something removed or touched it";
    this.lost ??= refusal("lock", this.path, reason, "ECOMPROMISED");
    return this.lost;
  }

  private lookUp(): Stat {
    return this.kernel.fstatat(this.parent, this.name, AT_SYMLINK_NOFOLLOW);
  }

  private isStillOwned(): boolean {
    const named = tolerating(["ENOENT"], () => this.lookUp());
    return (
      named !== undefined &&
      this.owned !== undefined &&
      isSameFile(named, this.kernel.fstat(this.owned))
    );
  }

  /** Opens the lock directory and takes the kernel lock on it. Returns whether that succeeded. */
  private own(): boolean {
    const { kernel } = this;
    const flags = O_RDONLY | O_DIRECTORY | O_NOFOLLOW;
    try {
      const fd = kernel.openat(this.parent, this.name, flags, 0);
      this.owned = fd;
      // Without flock support, only proper-lockfile's own protocol protects the lock.
      ifSupported("lock", () => kernel.flock(fd, LOCK_EX | LOCK_NB));
      if (this.isStillOwned()) return true;
    } catch (error) {
      if (!hasCode(error, "EAGAIN", "ENOENT", "EACCES", "ENOTDIR")) throw error;
    }
    this.disown();
    return false;
  }

  private disown(): void {
    const { owned } = this;
    this.owned = undefined;
    this.isNew = false;
    if (owned !== undefined) this.kernel.close(owned);
  }

  private make(): void {
    this.kernel.mkdirat(this.parent, this.name, 0o755);
    if (!this.own()) throw errno("EEXIST");
    if (this.diskless.isHeldByOther()) {
      this.remove();
      throw new Errno("ELOCKED", "another process holds it");
    }
    this.isNew = true;
    // This also sets mode 0755: whatever the umask, other users must be able to open the directory
    // to see whether it is held.
    this.showWaiting(false);
  }

  private ownTime(): Date {
    if (!this.isStillOwned()) throw errno("ENOENT");
    return this.unsetTime ?? dateOf(this.kernel.fstat(this.owned!).mtimeNs);
  }

  /**
   * The mtime to report to proper-lockfile for an existing lock: long ago if the lock is stale and
   * we have won the right to remove it, and otherwise now.
   */
  private existingLockTime(): Date {
    const existing = this.lookUp();
    this.existing = existing;
    if (
      typeOf(existing) === S_IFDIR &&
      this.isStale(existing) &&
      this.own() &&
      this.isStale(this.kernel.fstat(this.owned!))
    )
      return new Date(0);
    return new Date();
  }

  /**
   * A future mtime gives no age, so such a lock is stale once we have seen it unchanged long
   * enough.
   */
  private isStale({ mtimeNs }: Stat): boolean {
    const age = Date.now() - dateOf(mtimeNs).getTime();
    if (age < 0 && this.future?.mtimeNs !== mtimeNs) this.future = { mtimeNs, seenSince: now() };
    const watched = this.future?.mtimeNs === mtimeNs ? now() - this.future.seenSince : 0;
    return Math.max(age, watched) > this.stale;
  }

  private touch(time: Date): void {
    // proper-lockfile first sets a time up to a second ahead, which would delay the lock's going
    // stale, so use the present instead. It infers the filesystem's precision from that first time,
    // which must therefore not be a whole second.
    const ms = this.release ? time.getTime() : Math.floor(Date.now() / 2) * 2 - 1;
    const ns = BigInt(ms) * 1_000_000n;
    const isSet = tryOptional("setTimes", () => this.kernel.futimens(this.owned!, ns, ns));
    this.unsetTime = isSet ? undefined : new Date(ms);
  }

  private remove(): void {
    if (!this.isStillOwned()) {
      if (this.release) this.markLost();
      return this.disown();
    }
    try {
      this.kernel.unlinkat(this.parent, this.name, AT_REMOVEDIR);
    } catch (error) {
      this.isOccupied = hasCode(error, "ENOTEMPTY");
      throw error;
    } finally {
      this.disown();
    }
  }
}
