// A step with `!` is to show that a program fails. A program that never started has not shown that.

/** Marks an error as having kept a program from starting, and returns it. */
export function markNeverStarted<E>(error: E): E {
  return Object.assign(error as object, { neverStarted: true }) as E;
}

export function hasNeverStarted(error: Error): boolean {
  return "neverStarted" in error;
}
