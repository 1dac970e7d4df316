// The callback of a walk, and what it may return.
import { wrongArgument } from "../base/arguments.js";
import { isFailure } from "../os/errors.js";
import type { DirEntry, FileInfo } from "../os/file-info.js";

/** Returned by a walk function to skip this directory or, for a file, the rest of its directory. */
export const SkipDir: unique symbol = Symbol("skip this directory");
/** Returned by a walk function to end the walk. */
export const SkipAll: unique symbol = Symbol("skip everything and stop the walk");

/**
 * The callback of `walkDir`. It may return `SkipDir` or `SkipAll`. An error that it returns or
 * throws ends the walk.
 */
export type WalkDirFunc = (path: string, entry: DirEntry | null, error: Error | null) => unknown;
/** The callback of `walk`. It differs from `WalkDirFunc` only in getting a `FileInfo`. */
export type WalkFunc = (path: string, info: FileInfo | null, error: Error | null) => unknown;

/** Go's pair of a result and an error. */
export function attempt<T>(action: () => T): [T, null] | [null, Error] {
  try {
    return [action(), null];
  } catch (error) {
    if (!isFailure(error)) throw error;
    return [null, error];
  }
}

type Callback = (...args: never[]) => unknown;

/** `F`, unless it returns a promise. */
export type Synchronous<F extends Callback> = F &
  ([ReturnType<F>] extends [never]
    ? unknown
    : ReturnType<F> extends PromiseLike<unknown>
      ? "must not be async"
      : unknown);

const refuseAsync = (): TypeError =>
  new TypeError(
    "visit must not be async, since the walk does not wait for it; for await works on the walk of osfile/tree",
  );

/** Wraps a callback so that an error which it returns is thrown, and a promise is refused. */
export function synchronous<F extends Callback>(visit: F): F {
  if (typeof visit !== "function") throw wrongArgument("visit", "a function", visit);
  if (Object.prototype.toString.call(visit) === "[object AsyncFunction]") throw refuseAsync();
  return ((...args) => {
    const result = visit(...args);
    if (typeof result !== "object" || result === null) return result;
    // Under jest, an error from Node's own modules is not an instance of this realm's class.
    if (result instanceof Error || Object.prototype.toString.call(result) === "[object Error]")
      throw result;
    if (typeof (result as Partial<PromiseLike<unknown>>).then === "function") throw refuseAsync();
    return result;
  }) as F;
}
