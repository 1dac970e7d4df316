import { ErrShortWrite } from "../../io/errors.js";
import { Errno } from "../../kernel/errno.js";
import type { Kernel } from "../../kernel/kernel.js";
import type { Work } from "../../base/work.js";
import {
  type At,
  DIR,
  type Entry,
  formatLine,
  type Header,
  isChange,
  parseEntry,
} from "./entries.js";

const NEWLINE = 10;
const MAX_HEADER_BYTES = 4096;
const LINE = Buffer.allocUnsafeSlow(4096);

export function writeWhole(kernel: Kernel, fd: number, data: Uint8Array, offset: number): void {
  for (let done = 0; done < data.length;) {
    const count = kernel.pwrite(fd, done ? data.subarray(done) : data, offset + done);
    if (count === 0) throw ErrShortWrite;
    done += count;
  }
}

/** A log as it was read. */
export class Contents {
  /** Where each numbered directory is. */
  readonly directories = new Map<number, At>();
  readonly annexes: At[] = [];
  changes = 0;
  /** The directories that hold what an undo must put back. */
  readonly shelves = new Set<number>();

  constructor(private readonly bytes: Buffer) {}

  /** Goes through every line, so that a damaged log is refused before anything is done. */
  *check(): Work {
    const { bytes, directories } = this;
    const isKnown = (at?: At): boolean => !at || at[0] < DIR.firstFree || directories.has(at[0]);
    // A last line without its end was being written, and describes a call that was never made.
    for (let start = bytes.indexOf(NEWLINE) + 1, line = 2, end; ; start = end + 1, line++) {
      if ((end = bytes.indexOf(NEWLINE, start)) < 0) return;
      const entry = parseEntry(bytes.toString("utf8", start, end));
      const { at, to, of, slot, id } = (entry ?? {}) as Record<string, At> & { id?: number };
      const isNew = entry?.op !== "dir" || !isKnown([id!, ""]);
      if (!entry || !isNew || ![at, to, of, slot].every((location) => isKnown(location)))
        throw new Errno("ERR_JOURNAL", `line ${line} of its log is damaged`);
      if (entry.op === "dir") directories.set(entry.id, entry.at);
      if (entry.op === "annex") this.annexes.push(entry.at);
      if (isChange(entry)) this.changes++;
      if (slot && !("temporary" in entry)) this.shelves.add(slot[0]);
      if (line % 1024 === 0) yield;
    }
  }

  /** The entries from `offset` on, last first, each with the offset at which it starts. */
  *backwards(offset: number): Generator<[entry: Entry, start: number]> {
    const { bytes } = this;
    const first = Math.max(offset, bytes.indexOf(NEWLINE) + 1);
    for (let end = bytes.lastIndexOf(NEWLINE); end >= first;) {
      const start = bytes.lastIndexOf(NEWLINE, end - 1) + 1;
      yield [JSON.parse(bytes.toString("utf8", start, end)) as Entry, start];
      end = start - 1;
    }
  }
}

/** A run's log: a stack of lines, which grows as the run goes on and shrinks as it is undone. */
export class Log {
  /** Where the next line goes. */
  length = 0;

  constructor(
    private readonly kernel: Kernel,
    readonly fd: number,
  ) {}

  append(line: Entry | Header): void {
    const text = `${formatLine(line)}\n`;
    const bytes =
      text.length * 3 <= LINE.length
        ? new Uint8Array(LINE.buffer, 0, LINE.write(text))
        : Buffer.from(text);
    writeWhole(this.kernel, this.fd, bytes, this.length);
    this.length += bytes.length;
  }

  cut(length: number): void {
    this.kernel.ftruncate(this.fd, length);
    this.length = length;
  }

  /** Undefined if the run died before it had written it. */
  firstLine(): string | undefined {
    const bytes = this.readUpTo(MAX_HEADER_BYTES);
    const end = bytes.indexOf(NEWLINE);
    return end < 0 && bytes.length < MAX_HEADER_BYTES ? undefined : bytes.toString("utf8", 0, end);
  }

  *read(): Work<Contents> {
    const contents = new Contents(this.readUpTo(this.kernel.fstat(this.fd).size));
    yield* contents.check();
    return contents;
  }

  private readUpTo(length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    let done = 0;
    for (let count = 1; count > 0 && done < length; done += count)
      count = this.kernel.pread(this.fd, bytes.subarray(done), done);
    return bytes.subarray(0, done);
  }
}
