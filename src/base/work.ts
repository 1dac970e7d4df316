/**
 * Synchronous work that can be paused: a generator that yields regularly during long operations.
 * Node runs signal handlers and timers only between turns of its event loop. With `Work`, one
 * implementation serves both synchronous callers (`runToEnd`) and those that must stay responsive
 * (`inSlices`).
 */
export type Work<T = void> = Generator<void, T, void>;

const SLICE_MS = 15;
let lastTurn = 0;
/** The promise that the work which yielded last is waiting for, if any. */
let awaited: Promise<void> | undefined;

/** The time in milliseconds on a monotonic clock. */
export const now = (): number => process.uptime() * 1000;

/** Runs `work` synchronously, without pausing, and returns its result. */
export function runToEnd<T>(work: Work<T>): T {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

/** Runs `first` and then `second`. */
export function* inSequence(first: Work, second: Work): Work {
  yield* first;
  yield* second;
}

/** Lets the event loop take a turn, so that signals and timers that are due get handled. */
export async function takeTurn(): Promise<void> {
  await new Promise((resolve) => setImmediate(resolve));
  lastTurn = now();
}

export function isTurnDue(): boolean {
  return now() - lastTurn >= SLICE_MS;
}

/**
 * Makes `inSlices` handle any signals that have arrived. That takes two turns of the event loop,
 * because Node polls for signals between one turn and the next.
 */
export function* pendingSignals(): Work {
  yield* nextTurn();
  yield* nextTurn();
}

/** Makes `inSlices` end the slice, and let the event loop take a turn. */
export function* nextTurn(): Work {
  lastTurn = -Infinity;
  yield;
}

/** Waits for a promise. Work that uses this can be run by `inSlices`, but not by `runToEnd`. */
export function* waitFor<T>(promise: Promise<T>): Work<T> {
  let outcome: { value: T } | { error: unknown } | undefined;
  const settled = promise.then(
    (value) => void (outcome = { value }),
    (error: unknown) => void (outcome = { error }),
  );
  while (!outcome) {
    awaited = settled;
    yield;
  }
  if ("error" in outcome) throw outcome.error;
  return outcome.value;
}

/**
 * Runs `work` in short time slices, letting the event loop run between them. If `signal` aborts,
 * the work's `finally` blocks run and the promise rejects.
 */
export async function inSlices<T>(work: Work<T>, signal?: AbortSignal): Promise<T> {
  try {
    for (;;) {
      // What is awaited is never abandoned, even if the caller has run the first step itself.
      const pending = awaited;
      awaited = undefined;
      if (pending) await pending;
      if (isTurnDue()) await takeTurn();
      signal?.throwIfAborted();
      const step = work.next();
      if (step.done) return step.value;
    }
  } finally {
    work.return(undefined as T);
  }
}

/** Wraps `work` so that `tick` is called about ten times a second while it runs. */
export function* withTicks<T>(work: Work<T>, tick: () => void): Work<T> {
  try {
    for (let last = now(); ; yield) {
      const step = work.next();
      if (step.done) return step.value;
      if (now() - last < 100) continue;
      last = now();
      tick();
    }
  } finally {
    work.return(undefined as T);
  }
}

/** Waits for `promise`, or only until `signal` aborts. */
export async function untilAborted(promise: Promise<unknown>, signal: AbortSignal): Promise<void> {
  if (signal.aborted) return;
  let onAbort!: () => void;
  const aborted = new Promise<void>((resolve) => (onAbort = resolve));
  signal.addEventListener("abort", onAbort);
  await Promise.race([promise, aborted]).finally(() =>
    signal.removeEventListener("abort", onAbort),
  );
}
