// The kinds of system call that a fault can name.
import { O_CREATE, O_TRUNC } from "./constants.js";

export const CALL_KINDS = [
  "open",
  "close",
  "read",
  "write",
  "seek",
  "truncate",
  "sync",
  "flock",
  "readdir",
  "stat",
  "chmod",
  "chown",
  "chtimes",
  "mkdir",
  "remove",
  "rename",
  "link",
  "symlink",
  "readlink",
  "change",
] as const;

/** `change` stands for every call that changes a file or a directory. */
export type CallKind = (typeof CALL_KINDS)[number];

const CHANGING: readonly CallKind[] = [
  "change",
  "write",
  "truncate",
  "chmod",
  "chown",
  "chtimes",
  "mkdir",
  "remove",
  "rename",
  "link",
  "symlink",
];

/** Whether a call changes a file. For `open`, that depends on its flags. */
export function changesFile(kind: CallKind | undefined, flags = O_CREATE): boolean {
  return kind === "open" ? (flags & (O_CREATE | O_TRUNC)) !== 0 : CHANGING.includes(kind!);
}
