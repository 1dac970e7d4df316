// The lines of a journal's log: one JSON object a line. Stored journals must stay readable, so a
// change to these shapes needs a new FORMAT. Format 2 only adds to format 1.
import type { Stat } from "../../kernel/kernel.js";

export const FORMAT = 2;

/** The first line. */
export interface Header {
  format: number;
  command: string;
  started: string;
  /** The inode number of the run's own folder, which a copy of the journal would not have. */
  inode: string;
  // The rest is missing in format 1.
  /** The birth time of the run's folder, and its btrfs subvolume. Either may be "". */
  born?: string;
  subvolume?: string;
  /** The absolute path of the directory that holds the journal. */
  home?: string;
  /** Where the run took place: the machine, its boot, and the mount of the journal's filesystem. */
  host?: string;
  boot?: string;
  mount?: string;
  /** The user has vouched for the journal, so inode numbers are not expected to match. */
  adopted?: boolean;
}

/** A name in a numbered directory, as things stood when the entry was written. */
export type At = [dir: number, name: string];

/** The directories that have their numbers from the start. `home` holds the journal. */
export const DIR = { home: 0, root: 1, run: 2, firstFree: 3 } as const;

export interface State {
  ino: string;
  mode: number;
  uid: number;
  gid: number;
  size: number;
  mtime: string;
  /** The change time and the birth time. Format 1 has neither, and a filesystem may lack the second. */
  ctime?: string;
  born?: string;
}

/** Bytes of a file, and where the run's `saved` file has them. */
export type Extent = [offset: number, length: number, savedAt: number];

/**
 * A change is logged before it is made, so an entry may describe a change that never happened. The
 * state that the change leads to is in `now` if it is known in advance, or else in a `done` line.
 * A `slot` is the place in the trash of what was removed or replaced.
 */
export type Change =
  /** With `filled` (format 1), all that was done to the file before `done` is part of its creation. */
  | {
      op: "create";
      at: At;
      type: number;
      now?: State;
      slot?: At;
      target?: string;
      filled?: boolean;
    }
  | { op: "link"; at: At; of: At }
  /**
   * `temporary` marks the clean-up of a task's temporary files, and says whether the run made the
   * file. `count` is the number of entries of a tree that was removed whole.
   */
  | { op: "remove"; at: At; slot: At; temporary?: "made" | "found"; count?: number }
  /** An empty directory that could not be moved to the trash. */
  | { op: "rmdir"; at: At; was: State; attributes: [name: string, base64: string][] }
  /** With `guarded`, the run had written to the file, so undoing further would discard content. */
  | { op: "rename"; at: At; to: At; was: State; slot?: At; guarded?: boolean }
  /** Until the time `until`, in milliseconds, further appends may be made before they are synced. */
  | { op: "write"; at: At; was: State; size: number; saved: Extent[]; until?: number }
  | { op: "chmod" | "chown"; at: At; was: State; now?: State }
  | { op: "chtimes"; at: At; was: State; atime: string }
  | { op: "xattr"; at: At; was: State; key: string; value?: string };

/** The journal's own bookkeeping. */
export type Note =
  | { op: "dir"; at: At; id: number }
  /** The trash for another filesystem than the journal's. */
  | { op: "annex"; at: At }
  | { op: "exec"; program: string }
  /** A directory's time, before the first change to what it holds. */
  | { op: "dirtime"; at: At; mtime: string }
  /** What the change before it led to. A file that differs from this was changed by someone else. */
  | { op: "done"; now: State }
  /** The change before it failed. */
  | { op: "failed" }
  /** This many changes were logged in advance, and then not made. */
  | { op: "unused"; count: number }
  /** Files with this prefix may be left in the directory, or with `below` anywhere in its tree. */
  | { op: "staging"; at: At; prefix: string; below?: boolean }
  /** The changes after this line depend on names that those before it changed. */
  | { op: "barrier" }
  /** All before this line is on the device, so a bad line there is damage, and not a torn end. */
  | { op: "synced" };

export type Entry = Change | Note;
export type EntryOf<Op extends Entry["op"]> = Entry & { op: Op };

const CHANGES = new Set<string>([
  "create",
  "link",
  "remove",
  "rmdir",
  "rename",
  "write",
  "chmod",
  "chown",
  "chtimes",
  "xattr",
] satisfies Change["op"][]);

export function isChange(entry: Entry): entry is Change {
  return CHANGES.has(entry.op);
}

/** What an entry adds to the number of changes that a run is said to have made. */
export function countOf(entry: Entry): number {
  if (entry.op === "failed") return -1;
  if (entry.op === "unused") return -entry.count;
  if (entry.op === "remove") return entry.count ?? 1;
  return isChange(entry) ? 1 : 0;
}

/** Every name that an entry refers to. */
export function namesIn(entry: Entry): At[] {
  const { at, to, of, slot } = entry as Partial<Record<"at" | "to" | "of" | "slot", At>>;
  return [at, to, of, slot].filter((name) => name !== undefined);
}

export function stateOf({ ino, mode, uid, gid, size, mtimeNs, ctimeNs, btimeNs }: Stat): State {
  const [mtime, ctime, born] = [`${mtimeNs}`, `${ctimeNs}`, btimeNs ? `${btimeNs}` : undefined];
  return { ino: `${ino}`, mode, uid, gid, size, mtime, ctime, born };
}
