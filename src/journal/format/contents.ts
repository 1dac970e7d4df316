import type { Work } from "../../base/work.js";
import { Errno } from "../../kernel/errno.js";
import { type At, countOf, DIR, type Entry, type EntryOf, namesIn, type State } from "./entries.js";
import { parseEntry } from "./parse.js";
import { TrashPlaces } from "./trash-places.js";

const NEWLINE = 10;
const SYNCED_LINE = '\n{"op":"synced"}\n';

/** An entry with what followed it, as an undo needs it. */
export interface Logged {
  entry: Entry;
  /** The offsets of its line, and of the end of the lines that belong to it. */
  start: number;
  end: number;
  /** The state that the change led to, if that is known. */
  now?: State;
  /** The offset of its `done` line. */
  doneAt?: number;
  hasFailed?: boolean;
}

/** Whether two writes in a row can be undone as one: the second only added to what the first left. */
function canMerge(first: Logged, second: Logged): boolean {
  const [a, b] = [first.entry, second.entry];
  if (a.op !== "write" || b.op !== "write" || first.hasFailed || second.hasFailed) return false;
  const { ino, size, mtime } = first.now ?? {};
  const isUnbroken = ino === b.was.ino && size === b.was.size && mtime === b.was.mtime;
  return isUnbroken && a.saved.length + b.saved.length === 0 && String(a.at) === String(b.at);
}

function merge(first: Logged, second: Logged): Logged {
  const entry = {
    ...(second.entry as EntryOf<"write">),
    was: (first.entry as EntryOf<"write">).was,
  };
  return { ...second, entry, start: first.start };
}

/** A log that has been read and checked. */
export class Contents {
  /** Where each numbered directory is. */
  readonly directories = new Map<number, At>();
  /** Where each remote trash was created. */
  readonly remoteTrashes: At[] = [];
  readonly trashPlaces: TrashPlaces = new TrashPlaces(this.directories);
  /** The numbers of the trash directories that hold what an undo must put back. */
  readonly buckets = new Set<number>();
  changes = 0;
  /** The offset of the first entry. */
  readonly start: number;

  constructor(private bytes: Buffer = Buffer.alloc(0)) {
    this.start = bytes.indexOf(NEWLINE) + 1;
  }

  /** Goes through every line, so that a damaged log is refused before anything is changed. */
  *check(format: number): Work {
    const { directories } = this;
    const isKnown = (id: number): boolean => id < DIR.firstFree || directories.has(id);
    let number = 1;
    for (const [line, start] of this.lines()) {
      const entry = parseEntry(line);
      number++;
      // A power cut can leave anything after the last sync. Those lines describe no change that was made.
      if (!entry && format > 1 && !this.bytes.includes(SYNCED_LINE, start)) {
        this.bytes = this.bytes.subarray(0, start);
        return;
      }
      const isRenumbered = entry?.op === "dir" && isKnown(entry.id);
      if (!entry || isRenumbered || !namesIn(entry).every(([dir]) => isKnown(dir)))
        throw new Errno("ERR_JOURNAL", `line ${number} of its log is damaged`);
      this.note(entry);
      if (number % 1024 === 0) yield;
    }
  }

  /** The entries, first to last, each with its offset. */
  *forwards(): Generator<[entry: Entry, start: number]> {
    for (const [line, start] of this.lines()) yield [JSON.parse(line) as Entry, start];
  }

  /** How many changes the lines from `offset` on describe. */
  changesFrom(offset: number): number {
    if (offset <= this.start) return this.changes;
    let count = 0;
    for (const [entry, start] of this.forwards()) if (start >= offset) count += countOf(entry);
    return count;
  }

  /** The entries from `offset` on, last first. Successive appends to one file come as one. */
  *backwards(offset: number): Generator<Logged> {
    let later: Logged | undefined;
    for (const logged of this.eachBackwards(offset)) {
      if (later && canMerge(logged, later)) {
        later = merge(logged, later);
        continue;
      }
      if (later) yield later;
      later = logged;
    }
    if (later) yield later;
  }

  private note(entry: Entry): void {
    if (entry.op === "dir") this.directories.set(entry.id, entry.at);
    if (entry.op === "annex") this.remoteTrashes.push(entry.at);
    this.trashPlaces.note(entry);
    if ("slot" in entry && entry.slot && !("temporary" in entry)) this.buckets.add(entry.slot[0]);
    this.changes += countOf(entry);
  }

  /** A last line without its newline was still being written, and is left out. */
  private *lines(): Generator<[line: string, start: number]> {
    const { bytes } = this;
    for (let start = this.start, end; (end = bytes.indexOf(NEWLINE, start)) >= 0; start = end + 1)
      yield [bytes.toString("utf8", start, end), start];
  }

  private *eachBackwards(offset: number): Generator<Logged> {
    const { bytes } = this;
    const first = Math.max(offset, this.start);
    let outcome: Partial<Logged> = {};
    for (let end = bytes.lastIndexOf(NEWLINE), start; end >= first; end = start - 1) {
      start = bytes.lastIndexOf(NEWLINE, end - 1) + 1;
      const entry = JSON.parse(bytes.toString("utf8", start, end)) as Entry;
      if (entry.op === "done") outcome = { now: entry.now, doneAt: start, end };
      else if (entry.op === "failed") outcome = { hasFailed: true };
      else if (entry.op !== "synced" && entry.op !== "dir") {
        yield { entry, start, end, now: "now" in entry ? entry.now : undefined, ...outcome };
        outcome = {};
      }
    }
  }
}
