import type { Closer } from "../io/interfaces.js";
import { ifPossible } from "../kernel/errno.js";
import type { Work } from "../base/work.js";

/** Calls `use`, then closes `resource`. If both fail, the error from `use` is thrown. */
export function closing<R extends Closer, T>(resource: R, use: (resource: R) => T): T {
  let result: T;
  try {
    result = use(resource);
  } catch (error) {
    ifPossible(() => resource.close());
    throw error;
  }
  resource.close();
  return result;
}

/** `closing` for `Work`. The resource is also closed if the work is abandoned while paused. */
export function* closingAfter<R extends Closer, T>(resource: R, work: Work<T>): Work<T> {
  let done = false;
  try {
    const result = yield* work;
    done = true;
    return result;
  } finally {
    if (done) resource.close();
    else ifPossible(() => resource.close());
  }
}
