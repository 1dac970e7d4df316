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
