/**
 * Synchronous work that can be paused: it yields wherever it could go on for long. Node runs
 * signal handlers and timers only between turns of its event loop, so the one body serves both the
 * synchronous functions (`runToEnd`) and those that must stay responsive (`inSlices`).
 */
export type Work<T = void> = Generator<void, T, void>;

const SLICE_MS = 15;
let lastTurn = 0;

/** Milliseconds, on a clock that never goes back. */
export const now = (): number => process.uptime() * 1000;

export function runToEnd<T>(work: Work<T>): T {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

/** Lets the event loop take a turn, so that signals and timers that are due get handled. */
export async function takeTurn(): Promise<void> {
  await new Promise((resolve) => setImmediate(resolve));
  lastTurn = now();
}

export function isTurnDue(): boolean {
  return now() - lastTurn >= SLICE_MS;
}

/** Has `inSlices` handle the signals that have arrived. Node polls for them once between two turns. */
export function* pendingSignals(): Work {
  for (let turn = 0; turn < 2; turn++) {
    lastTurn = -Infinity;
    yield;
  }
}

/** Runs `work` between turns of the event loop. An abort runs its `finally` blocks and throws. */
export async function inSlices<T>(work: Work<T>, signal?: AbortSignal): Promise<T> {
  try {
    for (;;) {
      if (isTurnDue()) await takeTurn();
      signal?.throwIfAborted();
      const step = work.next();
      if (step.done) return step.value;
    }
  } finally {
    work.return(undefined as T);
  }
}

/** The same work, which calls `tick` about ten times a second. */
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
