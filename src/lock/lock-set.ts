import { ifPossible } from "../kernel/errno.js";
import { refusal, withHint } from "../os/errors.js";
import { File } from "../os/file.js";
import type { Os } from "../os/os.js";
import type { Claim } from "./claim.js";
import { DEFAULT_STALE_MS } from "./is-held.js";
import { KernelLock } from "./kernel-lock.js";
import { LockDirectory } from "./lock-directory.js";

export interface LockOptions {
  /** Milliseconds to wait; 0 tries once. Past it the error's code is `ELOCKED`. Default: no limit. */
  timeout?: number;
  /** Milliseconds after which a lock directory that nobody refreshes is taken over. Default: 10000. */
  stale?: number;
  /** Lock the file itself in the kernel, as flock(1) does. A `File` is always locked so. */
  flock?: boolean;
  /** A kernel lock that admits other shared holders. */
  shared?: boolean;
  /** Ends the wait. */
  signal?: AbortSignal;
}

export interface LockWatcher {
  /** Told once as a wait begins, and again if it turns `worrying`: long, or while holding another. */
  onWait?(message: string, worrying: boolean): void;
  onLost(error: Error): void;
}

const LONG_WAIT_MS = 60_000;
/** Two runs that have each waited this long while holding a lock are taken to wait for each other. */
const DEADLOCK_MS = 3000;

interface Held {
  claim: Claim;
  shared: boolean;
  uses: number;
}

/** The locks of one run. A lock that it holds already is had at once. */
export class LockSet {
  private readonly held = new Map<string, Held>();

  constructor(
    private readonly os: Os,
    private readonly watcher: LockWatcher,
  ) {}

  /** Takes all the locks or none, and returns what releases them. */
  async take(targets: readonly (string | File)[], options: LockOptions): Promise<() => void> {
    const { timeout = Infinity, stale = DEFAULT_STALE_MS, flock, shared = false, signal } = options;
    if (!(timeout >= 0)) throw new RangeError("timeout must be a number of milliseconds");
    if (!(stale >= 2000)) throw new RangeError("stale must be 2000 milliseconds or more");
    const deadline = performance.now() + timeout;
    const waiting: Claim[] = [];
    const taken: Held[] = [];
    try {
      for (const target of targets) {
        waiting.push(
          flock || shared || target instanceof File
            ? new KernelLock(this.os, target, shared)
            : new LockDirectory(this.os, target, stale, this.watcher.onLost),
        );
      }
      // Every process takes them in one order, so these cannot deadlock with each other.
      waiting.sort((a, b) => (a.key < b.key ? -1 : 1));
      for (let claim; (claim = waiting[0]); waiting.shift()) {
        const held = this.held.get(claim.key) ?? { claim, shared, uses: 0 };
        if (held.shared && !shared)
          throw refusal(
            "lock",
            claim.path,
            "this run holds it shared, and would wait for itself",
            "EDEADLK",
          );
        if (held.claim === claim) await this.waitFor(claim, deadline, signal);
        else claim.close();
        held.uses++;
        this.held.set(claim.key, held);
        taken.push(held);
      }
    } catch (error) {
      for (const claim of waiting) ifPossible(() => claim.close());
      ifPossible(() => this.release(taken));
      throw error;
    }
    return () => this.release(taken);
  }

  /** Empties `taken`, so that a second release does nothing. */
  private release(taken: Held[]): void {
    let first: unknown;
    for (let held; (held = taken.pop());) {
      if (--held.uses > 0) continue;
      this.held.delete(held.claim.key);
      try {
        held.claim.close();
      } catch (error) {
        first ??= error;
      }
    }
    if (first) throw first;
  }

  private async waitFor(claim: Claim, deadline: number, signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    if (claim.tryTake()) return;
    const others = [...this.held.values()].map((held) => held.claim);
    // In any cycle of waiting runs, one waits for a lock that sorts before one that it holds.
    const later = deadline === Infinity ? others.find(({ key }) => key > claim.key) : undefined;
    const holding =
      others.length > 0 ? `, while holding ${others.map(({ path }) => path).join(", ")}` : "";
    const started = performance.now();
    let suspectedSince = started;
    let told: boolean | undefined;
    for (const other of others) other.showWaiting(true);
    try {
      for (let pause = 2; ; pause = Math.min(pause * 1.5, 50)) {
        const now = performance.now();
        const { reason, hint } = claim.obstacle();
        if (now >= deadline) {
          const error = refusal("lock", claim.path, `not had in time: ${reason}`, "ELOCKED");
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
            "take them in one step, as in lock A B, or give a time-out",
          );
        }
        const worrying = now - started > (others.length > 0 ? 1000 : LONG_WAIT_MS);
        if (worrying !== told)
          this.watcher.onWait?.(
            `waiting for ${claim.path}${holding}: ${reason}`,
            (told = worrying),
          );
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
