import { ifPossible } from "../kernel/errno.js";
import { refusal, withHint } from "../os/errors.js";
import { File } from "../os/file.js";
import type { Os } from "../os/os.js";
import type { Claim } from "./claim.js";
import { DEFAULT_STALE_MS } from "./is-held.js";
import { KernelLock } from "./kernel-lock.js";
import { LockDirectory } from "./lock-directory.js";

/** How `lock` waits, and which kind of lock it takes. */
export interface LockOptions {
  /** Milliseconds to wait before failing with `ELOCKED`; 0 tries once. Default: no limit. */
  timeout?: number;
  /** Milliseconds after which a lock directory that nobody refreshes is taken over. Default: 10000. */
  stale?: number;
  /** Lock the file itself in the kernel, as flock(1) does. A `File` is always locked this way. */
  flock?: boolean;
  /** Take a shared kernel lock, which other shared holders may hold at the same time. */
  shared?: boolean;
  /** Aborts the wait. */
  signal?: AbortSignal;
}

export interface LockWatcher {
  /**
   * Called when a wait begins, and again if it becomes `worrying`: it has lasted a minute, or a
   * second while another lock is held.
   */
  onWait?(message: string, worrying: boolean): void;
  onLost(error: Error): void;
}

const LONG_WAIT_MS = 60_000;
/** Two runs that have both waited this long while holding a lock are assumed to be deadlocked. */
const DEADLOCK_MS = 3000;

interface HeldLock {
  claim: Claim;
  shared: boolean;
  refCount: number;
}

/** The locks of one run. They are re-entrant: taking one that the run holds succeeds at once. */
export class LockSet {
  private readonly held = new Map<string, HeldLock>();

  constructor(
    private readonly os: Os,
    private readonly watcher: LockWatcher,
  ) {}

  /** Takes all the locks or none, and returns a function that releases them. */
  async take(targets: readonly (string | File)[], options: LockOptions): Promise<() => void> {
    const { timeout = Infinity, stale = DEFAULT_STALE_MS, flock, shared = false, signal } = options;
    if (!(timeout >= 0)) throw new RangeError("timeout must be a number of milliseconds");
    if (!(stale >= 2000)) throw new RangeError("stale must be 2000 milliseconds or more");
    const deadline = performance.now() + timeout;
    const waiting: Claim[] = [];
    const taken: HeldLock[] = [];
    try {
      for (const target of targets) {
        waiting.push(
          flock || shared || target instanceof File
            ? new KernelLock(this.os, target, shared)
            : new LockDirectory(this.os, target, stale, this.watcher.onLost),
        );
      }
      // Every process takes locks in the same order, so the locks of one call cannot deadlock.
      waiting.sort((a, b) => (a.key < b.key ? -1 : 1));
      while (waiting.length > 0) {
        const claim = waiting[0]!;
        const held = this.held.get(claim.key) ?? { claim, shared, refCount: 0 };
        if (held.shared && !shared)
          throw refusal(
            "lock",
            claim.path,
            "this run holds it shared, and would wait for itself",
            "EDEADLK",
          );
        if (held.claim === claim) await this.waitFor(claim, { deadline, timeout }, signal);
        else claim.close();
        held.refCount++;
        this.held.set(claim.key, held);
        taken.push(held);
        waiting.shift();
      }
    } catch (error) {
      for (const claim of waiting) ifPossible(() => claim.close());
      ifPossible(() => this.release(taken));
      throw error;
    }
    return () => this.release(taken);
  }

  /** Empties `taken`, so that a second release does nothing. */
  private release(taken: HeldLock[]): void {
    let firstError: unknown;
    while (taken.length > 0) {
      const held = taken.pop()!;
      if (--held.refCount > 0) continue;
      this.held.delete(held.claim.key);
      try {
        held.claim.close();
      } catch (error) {
        firstError ??= error;
      }
    }
    if (firstError) throw firstError;
  }

  private async waitFor(
    claim: Claim,
    { deadline, timeout }: { deadline: number; timeout: number },
    signal?: AbortSignal,
  ): Promise<void> {
    signal?.throwIfAborted();
    if (claim.tryTake()) return;
    const others = [...this.held.values()].map((held) => held.claim);
    // In any cycle of waiting runs, one waits for a lock that sorts before one that it holds.
    const later = deadline === Infinity ? others.find(({ key }) => key > claim.key) : undefined;
    const holding =
      others.length > 0 ? `, while holding ${others.map(({ path }) => path).join(", ")}` : "";
    const started = performance.now();
    let suspectedSince = started;
    let reportedWorrying: boolean | undefined;
    for (const other of others) other.showWaiting(true);
    try {
      for (let pause = 2; ; pause = Math.min(pause * 1.5, 50)) {
        const now = performance.now();
        const { reason, hint } = claim.obstacle();
        if (now >= deadline) {
          const message = `timed out after ${Math.round(timeout) / 1000}s: ${reason}`;
          const error = refusal("lock", claim.path, message, "ELOCKED");
          throw hint ? withHint(error, hint) : error;
        }
        const holderWaits = claim.isHolderWaiting();
        if (holderWaits === false) suspectedSince = now;
        if (later && now - suspectedSince > (holderWaits ? DEADLOCK_MS : LONG_WAIT_MS)) {
          throw withHint(
            refusal(
              "lock",
              claim.path,
              `likely deadlock: its holder may be waiting for ${later.path}, which this run holds`,
              "ELOCKED",
            ),
            "take both locks in one step, as in lock A B, or set a timeout",
          );
        }
        const worrying = now - started > (others.length > 0 ? 1000 : LONG_WAIT_MS);
        if (worrying !== reportedWorrying) {
          reportedWorrying = worrying;
          this.watcher.onWait?.(`waiting for ${claim.path}${holding}: ${reason}`, worrying);
        }
        await new Promise((resolve) =>
          setTimeout(resolve, Math.min(pause * (0.5 + Math.random()), deadline - now)),
        );
        signal?.throwIfAborted();
        if (claim.tryTake()) return;
      }
    } finally {
      for (const other of others) other.showWaiting(false);
    }
  }
}
