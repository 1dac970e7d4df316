// What a journal's log says, one JSON object a line. Stored journals must stay readable: a change
// to these shapes takes a new FORMAT, and a reader for the old one.
import { isEntryName } from "../../base/paths.js";
import type { Stat } from "../../kernel/kernel.js";

export const FORMAT = 1;

/** The first line. */
export interface Header {
  format: number;
  command: string;
  started: string;
  /** That of the run's own folder, which a copy of the journal would not have. */
  inode: string;
}

/** A name in a numbered directory, as things stood when the entry was written. */
export type At = [dir: number, name: string];

/** The directories that have their numbers from the start. */
export const DIR = { base: 0, root: 1, run: 2, firstFree: 3 } as const;

export interface State {
  ino: string;
  mode: number;
  uid: number;
  gid: number;
  size: number;
  mtime: string;
}

/** Bytes of a file, and where the run's `saved` file has them. */
export type Extent = [offset: number, length: number, savedAt: number];

/** Each is written before the call that it describes, and so may describe one that was never made. */
export type Entry =
  | { op: "dir"; at: At; id: number }
  /** The folder for what is moved aside on another filesystem. */
  | { op: "annex"; at: At }
  | { op: "exec"; program: string }
  /** With `filled`, all that was done to the new file before `done` belongs to its creation. */
  | { op: "create"; at: At; type: number; filled?: boolean }
  | { op: "link"; at: At; of: At }
  /** `temporary` marks the clean-up of a task's temporary files, and says if the run had made this. */
  | { op: "remove"; at: At; slot: At; temporary?: "made" | "found" }
  /** An empty directory that could not be moved aside. */
  | { op: "rmdir"; at: At; was: State; attributes: [name: string, base64: string][] }
  /** `slot` has what it replaced. With `guarded`, going back would discard the file. */
  | { op: "rename"; at: At; to: At; was: State; slot?: At; guarded?: boolean }
  | { op: "write"; at: At; was: State; size: number; saved: Extent[] }
  | { op: "chmod" | "chown"; at: At; was: State }
  | { op: "chtimes"; at: At; was: State; atime: string }
  | { op: "xattr"; at: At; was: State; key: string; value?: string }
  /** A directory's time, before the first change to what it holds. */
  | { op: "dirtime"; at: At; mtime: string }
  /** What the entry before it led to. A file that differs from this was changed by someone else. */
  | { op: "done"; now: State };

export type EntryOf<Op extends Entry["op"]> = Entry & { op: Op };

export function stateOf({ ino, mode, uid, gid, size, mtimeNs }: Stat): State {
  return { ino: String(ino), mode, uid, gid, size, mtime: String(mtimeNs) };
}

/** Nearly all of a long log is removals, for which this is much quicker than `JSON.stringify`. */
export function formatLine(line: Entry | Header): string {
  if (!("op" in line) || line.op !== "remove" || line.temporary) return JSON.stringify(line);
  const { at, slot } = line;
  const name = /^[\w. -]*$/.test(at[1]) ? `"${at[1]}"` : JSON.stringify(at[1]);
  return `{"op":"remove","at":[${at[0]},${name}],"slot":[${slot[0]},"${slot[1]}"]}`;
}

type Test = (value: unknown) => boolean;

const isCount: Test = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
const isText: Test = (value) => typeof value === "string";
const isDigits: Test = (value) => typeof value === "string" && /^-?\d{1,30}$/.test(value);
const isName: Test = (value) =>
  typeof value === "string" && (value === "." || isEntryName(value)) && !value.includes("\0");
const maybe =
  (test: Test): Test =>
  (value) =>
    value === undefined || test(value);
const tuple =
  (...tests: Test[]): Test =>
  (value) =>
    Array.isArray(value) && tests.every((test, i) => test(value[i]));
const listOf =
  (test: Test): Test =>
  (value) =>
    Array.isArray(value) && value.every(test);

function shape(fields: Record<string, Test>): Test {
  const tests = Object.entries(fields);
  return (value) =>
    typeof value === "object" &&
    value !== null &&
    tests.every(([key, test]) => test((value as Record<string, unknown>)[key]));
}

const at = tuple(isCount, isName);
const was = shape({
  ino: isDigits,
  mode: isCount,
  uid: isCount,
  gid: isCount,
  size: isCount,
  mtime: isDigits,
});

const SHAPES = new Map<unknown, Test>(
  Object.entries({
    dir: shape({ at, id: isCount }),
    annex: shape({ at }),
    exec: shape({ program: isText }),
    create: shape({ at, type: isCount }),
    link: shape({ at, of: at }),
    remove: shape({ at, slot: at }),
    rmdir: shape({ at, was, attributes: listOf(tuple(isText, isText)) }),
    rename: shape({ at, to: at, was, slot: maybe(at) }),
    write: shape({ at, was, size: isCount, saved: listOf(tuple(isCount, isCount, isCount)) }),
    chmod: shape({ at, was }),
    chown: shape({ at, was }),
    chtimes: shape({ at, was, atime: isDigits }),
    xattr: shape({ at, was, key: isText, value: maybe(isText) }),
    dirtime: shape({ at, mtime: isDigits }),
    done: shape({ now: was }),
  } satisfies Record<Entry["op"], Test>),
);

function parseJson(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

/** Undefined if the line is none. */
export function parseEntry(line: string): Entry | undefined {
  const entry = parseJson(line) as Entry | null | undefined;
  return entry && SHAPES.get(entry.op)?.(entry) ? entry : undefined;
}

/** Of a later format, only the number is read. */
export function parseHeader(line: string): Header | undefined {
  const header = parseJson(line) as Header | null | undefined;
  const isWhole = shape({ format: isCount, command: isText, started: isText, inode: isDigits });
  return header && (header.format > FORMAT || isWhole(header)) ? header : undefined;
}

/** Whether it is a change of the user's, and not the journal's own bookkeeping. */
export function isChange({ op }: Entry): boolean {
  return op !== "dir" && op !== "annex" && op !== "dirtime" && op !== "done" && op !== "exec";
}
