import { Errno, hasCode } from "../kernel/errno.js";
import { tempDir } from "./environment.js";
import { PathError, refusal } from "./errors.js";
import { childOf, hasSeparator } from "../base/paths.js";

const MAX_TRIES = 10_000;

/**
 * Calls `make` with random names until one is free. `make` must throw EEXIST for a name that
 * exists.
 */
export function makeTemp<T>(
  op: string,
  dir: string,
  pattern: string,
  make: (name: string) => T,
): T {
  if (hasSeparator(pattern)) throw refusal(op, pattern, "pattern contains path separator");
  const star = pattern.lastIndexOf("*");
  const prefix = childOf(dir || tempDir(), star < 0 ? pattern : pattern.slice(0, star));
  const suffix = star < 0 ? "" : pattern.slice(star + 1);
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    try {
      // As in Go, the name may be guessable: exclusive creation is what makes it safe.
      return make(prefix + Math.floor(Math.random() * 2 ** 32) + suffix);
    } catch (error) {
      if (!hasCode(error, "EEXIST")) throw error;
    }
  }
  throw new PathError(op, `${prefix}*${suffix}`, new Errno("EEXIST", "file already exists"));
}
