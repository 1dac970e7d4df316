// On Windows, a virus scanner or an indexer that has a file open makes calls on it fail for a moment.
import { sleep } from "../../base/sleep.js";
import { hasCode } from "../errno.js";

/** The waits double from 1 ms up to this, so they come to about a second. */
const LONGEST_WAIT_MS = 512;

/** Returns a function that runs a call, and retries it briefly if it fails with one of `codes`. */
export function patience(): <T>(codes: string[], call: () => T) => T {
  let longestWait = LONGEST_WAIT_MS;
  return (codes, call) => {
    for (let wait = 1; ; wait *= 2) {
      try {
        const result = call();
        if (wait > 1) longestWait = LONGEST_WAIT_MS;
        return result;
      } catch (error) {
        if (!hasCode(error, ...codes)) throw error;
        if (wait > longestWait) {
          // A tree full of files that are denied for good must not cost a second each.
          longestWait = Math.max(longestWait / 2, 4);
          throw error;
        }
        sleep(wait);
      }
    }
  };
}
