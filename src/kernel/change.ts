/** One change to a filesystem, described for a person rather than as system calls. */
export interface Change {
  change:
    | "create"
    | "replace"
    | "write"
    | "truncate"
    | "mkdir"
    | "remove"
    | "rename"
    | "link"
    | "symlink"
    | "chmod"
    | "chown"
    | "chtimes"
    /** An undo restored something that had been removed or overwritten. */
    | "restore";
  path: string;
  /** The new name of a `rename`. */
  to?: string;
  /** Set if the `rename` overwrote an existing file. */
  replaces?: true;
  /** The target of a `link` or `symlink`. */
  target?: string;
  /** The number of bytes written. */
  bytes?: number;
  /** The size after `truncate`. */
  size?: number;
  /** The new mode, in octal. */
  mode?: string;
  /** The new owner as `uid:gid`. An unchanged part is empty. */
  owner?: string;
}

/** Keeps the reports of `-v` in the order of a traversal, although several threads make the changes. */
export interface ReportOrder {
  /** Whether a slot is still to be filled. */
  isWaiting(): boolean;
  /** Reserves the next position for changes that are still to come. Later reports wait for it. */
  reserve(): ReportSlot;
  /** Reports what another thread did. Its paths are relative to the open directory `dir`. */
  announceIn(dir: number, changes: Change[]): void;
  /** Stops waiting for the slots that are not filled, and sends all reports. */
  flushAll(): void;
}

export interface ReportSlot {
  /** Whether nothing has been reported or reserved after this slot. */
  isLast(): boolean;
  /** Runs `action`, and puts the changes that it reports in this slot. */
  fill(action: () => void): void;
}
