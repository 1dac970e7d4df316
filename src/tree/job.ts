import type { Os } from "../os/os.js";

/** How much a tree operation has done. */
export interface Tally {
  /** Entries other than directories. */
  files: number;
  directories: number;
  bytes: number;
}

/** What a tree operation works with, and what it tells as it goes. */
export interface Job {
  os: Os;
  tally: Tally;
  /** Takes the failure of one entry. The rest goes on. */
  fail: (error: Error) => void;
  /** As `fail`, where nothing was harmed: the steps after this one may still run. */
  failLater?: (error: Error) => void;
  /** Takes a remark that the user should see, though nothing failed. */
  notice?: (text: string) => void;
  /** How many threads may work, the main one among them. */
  jobs?: number;
  /** Use the threads from the first entry on, as a test must. */
  eager?: boolean;
}

export function emptyTally(): Tally {
  return { files: 0, directories: 0, bytes: 0 };
}
