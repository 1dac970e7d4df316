// proper-lockfile's protocol, with a kernel lock on the directory that closes its two holes: a
// holder that is busy never looks stale, and only one waiter can take over a stale directory.
import { lazyRequire } from "../base/lazy-require.js";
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
import { ifSupported } from "../kernel/optional-calls.js";
import { isDots, join, lastElement, parentOf, ROOT, trimSeparators } from "../base/paths.js";
import { now } from "../base/work.js";
import { asPathError, onPath, refusal } from "../os/errors.js";
import { dateOf } from "../os/file-info.js";
import { followLinks } from "../os/follow-links.js";
import type { Os } from "../os/os.js";
import type { Claim } from "./claim.js";
import { DisklessLock } from "./diskless-lock.js";

/** The shortest that proper-lockfile allows, so that the lock is fresh by anyone's stale time. */
const REFRESH_MS = 1000;

/** `path` with its last element made the real one, as proper-lockfile's `realpath` does. */
function lockedName(os: Os, path: string): string {
  if (path === "") throw errno("ENOENT");
  const real =
    ifPossible(() => evalSymlinks(os, path)) ??
    trimSeparators(followLinks(os.kernel, trimSeparators(path)));
  return isDots(lastElement(real)) ? join(os.kernel.getcwd(), real) : real;
}

/** The directory `P.lock`. */
export class LockDirectory implements Claim {
  readonly key: string;
  readonly path: string;
  private readonly kernel: Kernel;
  private readonly parent: number;
  private readonly name: string;
  /** The directory that is ours, or a stale one that we alone may remove. */
  private owned: number | undefined;
  /** `owned` is one that we made. */
  private isNew = false;
  /** A stale one had files in it. */
  private isOccupied = false;
  private release: (() => void) | undefined;
  private lost: Error | undefined;
  /** What had the name at the last try. */
  private other: Stat | undefined;
  /** A time in the future that another's lock has, and since when it has been seen unchanged. */
  private future: { mtimeNs: bigint; seenSince: number } | undefined;
  private readonly diskless: DisklessLock;

  constructor(
    os: Os,
    path: string,
    private readonly stale: number,
    private readonly onLost: (error: Error) => void,
  ) {
    const kernel = (this.kernel = os.kernel);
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
    const lockfile = lazyRequire()("proper-lockfile") as typeof import("proper-lockfile");
    try {
      this.release = lockfile.lockSync(ROOT + this.key, {
        realpath: false,
        stale: this.stale,
        update: REFRESH_MS,
        onCompromised: () => this.onLost(this.markLost()),
        fs: {
          mkdirSync: () => this.make(),
          statSync: () => ({ mtime: this.isNew ? this.ownTime() : this.otherTime() }),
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
    if (this.other && typeOf(this.other) !== S_IFDIR) {
      return {
        reason: "it is a plain lock file, as other tools make",
        hint: "osfile never removes one: do so yourself if its maker has ended",
      };
    }
    if (!this.isOccupied) return { reason: "another process holds it" };
    return {
      reason: "it is a directory with files in it",
      hint: "osfile never removes one: it may be another tool's lock",
    };
  }

  showWaiting(isWaiting: boolean): void {
    const { kernel, owned } = this;
    // The mode is the one thing about the directory that proper-lockfile does not watch.
    if (owned !== undefined)
      ifPossible(() => kernel.fchmod(owned, 0o755 | (isWaiting ? S_ISVTX : 0)));
  }

  isHolderWaiting(): boolean {
    return ((this.other?.mode ?? 0) & S_ISVTX) !== 0;
  }

  close(): void {
    try {
      if (this.release && !this.lost) onPath("unlock", this.path, this.release);
      // A lock whose time someone else touched is no longer refreshed, but may still be ours.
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
    return (this.lost ??= refusal("lock", this.path, reason, "ECOMPROMISED"));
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

  /** Takes the kernel lock on the directory that has the name, and says whether that worked. */
  private own(): boolean {
    const { kernel } = this;
    const flags = O_RDONLY | O_DIRECTORY | O_NOFOLLOW;
    try {
      const fd = (this.owned = kernel.openat(this.parent, this.name, flags, 0));
      // Where there is no flock, the plain protocol is all that there is.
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
    [this.owned, this.isNew] = [undefined, false];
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
    // Whatever the umask, other users must be able to open it to see whether it is held.
    this.showWaiting(false);
  }

  private ownTime(): Date {
    if (!this.isStillOwned()) throw errno("ENOENT");
    return dateOf(this.kernel.fstat(this.owned!).mtimeNs);
  }

  /** The time of another's lock: the real one only once it is stale and ours to remove. */
  private otherTime(): Date {
    const other = (this.other = this.lookUp());
    if (
      typeOf(other) === S_IFDIR &&
      this.isStale(other) &&
      this.own() &&
      this.isStale(this.kernel.fstat(this.owned!))
    )
      return new Date(0);
    return new Date();
  }

  /** A time in the future tells nothing, so such a lock is stale once it stays unrefreshed. */
  private isStale({ mtimeNs }: Stat): boolean {
    const age = Date.now() - dateOf(mtimeNs).getTime();
    if (age < 0 && this.future?.mtimeNs !== mtimeNs) this.future = { mtimeNs, seenSince: now() };
    const watched = this.future?.mtimeNs === mtimeNs ? now() - this.future.seenSince : 0;
    return Math.max(age, watched) > this.stale;
  }

  private touch(time: Date): void {
    // proper-lockfile first sets a time up to a second ahead, which would outlast the stale time.
    // It learns the filesystem's precision from that one, so it must not fall on a whole second.
    const ms = this.release ? time.getTime() : Math.floor(Date.now() / 2) * 2 - 1;
    this.kernel.futimens(this.owned!, BigInt(ms) * 1_000_000n, BigInt(ms) * 1_000_000n);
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
