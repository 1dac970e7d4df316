// The entry point `osfile/lock`.
import { type PathLike, toPath } from "../base/arguments.js";
import { defaultOs } from "../os/default-os.js";
import { File } from "../os/file.js";
import { type LockOptions, LockSet } from "./lock-set.js";

export type { LockOptions };

/** A lock that is held. */
export interface Lock extends Disposable {
  /** Aborts if the lock is lost, because something removed or touched its directory. */
  readonly signal: AbortSignal;
  /** Releases the lock. Throws if it was lost in the meantime. A second call does nothing. */
  release(): void;
}

/**
 * Waits for the lock on a path, which need not exist. Given several paths, it takes all the locks
 * or none, in an order that cannot deadlock.
 *
 * ```ts
 * using held = await lock("counter", { timeout: 5000 });
 * ```
 */
export async function lock(
  target: PathLike | File | readonly (PathLike | File)[],
  options: LockOptions = {},
): Promise<Lock> {
  const lost = new AbortController();
  const locks = new LockSet(defaultOs, { onLost: (error) => lost.abort(error) });
  const release = await locks.take(
    [target].flat().map((one) => (one instanceof File ? one : toPath(one, "target"))),
    options,
  );
  return { signal: lost.signal, release, [Symbol.dispose]: release };
}
