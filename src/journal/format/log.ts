import { ErrShortWrite } from "../../io/errors.js";
import type { Kernel } from "../../kernel/kernel.js";
import { ifSupported } from "../../kernel/optional-calls.js";
import type { Entry, Header } from "./entries.js";

const NEWLINE = 10;
const MAX_HEADER_BYTES = 16384;
const MAX_BUFFERED_CHARACTERS = 65536;

export function writeWhole(kernel: Kernel, fd: number, data: Uint8Array, offset: number): void {
  for (let done = 0; done < data.length;) {
    const count = kernel.pwrite(fd, done ? data.subarray(done) : data, offset + done);
    if (count === 0) throw ErrShortWrite;
    done += count;
  }
}

/** A run's log file. It grows as the run goes on, and shrinks as the run is undone. */
export class Log {
  /** How many bytes have been written. */
  private length = 0;
  private buffered = "";

  constructor(
    private readonly kernel: Kernel,
    public fd: number,
  ) {}

  /** Closes the file while `action` runs. `open` opens it again. */
  whileClosed(action: () => void, open: () => number): void {
    const { fd } = this;
    this.fd = -1;
    try {
      this.kernel.close(fd);
      action();
    } finally {
      this.fd = open();
    }
  }

  /** The line reaches the file with the next `flush` or `sync`, or sooner. */
  add(line: Entry | Header): void {
    this.buffered += `${JSON.stringify(line)}\n`;
    if (this.buffered.length >= MAX_BUFFERED_CHARACTERS) this.flush();
  }

  /** Writes the lines that were added, so that they survive a kill. Returns the log's length. */
  flush(): number {
    const bytes = Buffer.from(this.buffered);
    this.buffered = "";
    writeWhole(this.kernel, this.fd, bytes, this.length);
    return (this.length += bytes.length);
  }

  /** Makes the lines survive a power cut. */
  sync(): void {
    this.flush();
    ifSupported("fsync", () => this.kernel.fsync(this.fd));
    this.add({ op: "synced" });
    this.flush();
  }

  /** Drops the lines from `length` on, durably. */
  truncate(length: number): void {
    this.buffered = "";
    this.kernel.ftruncate(this.fd, length);
    this.length = length;
    ifSupported("fsync", () => this.kernel.fsync(this.fd));
  }

  /** Undefined if the run died before that line was on the device. */
  firstLine(): string | undefined {
    const bytes = this.readUpTo(MAX_HEADER_BYTES);
    const end = bytes.indexOf(NEWLINE);
    const isTorn = end < 0 && (bytes.length < MAX_HEADER_BYTES || bytes[0] === 0);
    return isTorn ? undefined : bytes.toString("utf8", 0, end);
  }

  readAll(): Buffer {
    return this.readUpTo(this.kernel.fstat(this.fd).size);
  }

  private readUpTo(length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    let done = 0;
    for (let count = 1; count > 0 && done < length; done += count)
      count = this.kernel.pread(this.fd, bytes.subarray(done), done);
    return bytes.subarray(0, done);
  }
}
