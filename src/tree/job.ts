import type { Os } from "../os/os.js";

/** How much a tree operation has done. */
export interface Tally {
  /** Entries other than directories. */
  files: number;
  directories: number;
  bytes: number;
}

/** The context of one tree operation: its file API, its counters and its reporting callbacks. */
export interface Job {
  os: Os;
  tally: Tally;
  /** Called when one entry fails. The operation continues with the other entries. */
  fail: (error: Error) => void;
  /** Like `fail`, for a failure that damaged nothing, so later steps may still run. */
  failLater?: (error: Error) => void;
  /** Called with a message for the user that is not a failure. */
  notice?: (text: string) => void;
  /** The maximum number of threads, including the main thread. */
  jobs?: number;
  /** Start worker threads at the first entry, so that tests can exercise them on small trees. */
  eager?: boolean;
}

export function emptyTally(): Tally {
  return { files: 0, directories: 0, bytes: 0 };
}
