import { Readable, Writable } from "node:stream";
import { wrongArgument } from "../base/arguments.js";
import { isTurnDue, takeTurn } from "../base/work.js";
import { POLLIN, POLLOUT } from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import { isSpecial } from "../kernel/kernel.js";
import { File } from "./file.js";
import { PIPE_BUF, writeWhatFits } from "./transfer.js";

/** The options of `toReadable` and `toWritable`. */
export interface StreamOptions {
  /** Whether the file is closed along with the stream. The default is true, as in Node. */
  autoClose?: boolean;
  /** Destroys the stream with an `AbortError`, even while it waits for a pipe. */
  signal?: AbortSignal;
}

/** The file's side of a stream. It waits for a pipe without blocking, until the stream is destroyed. */
class StreamedFile {
  private readonly ended = new AbortController();
  private readonly mayBlock: boolean;

  constructor(
    private readonly file: File,
    private readonly autoClose = true,
  ) {
    if (!(file instanceof File)) throw wrongArgument("file", "a File", file);
    this.mayBlock = ifPossible(() => isSpecial(file.stat().sys)) ?? false;
  }

  async read(size: number): Promise<Buffer | null> {
    await takeTurn();
    await this.whenReady("read", POLLIN);
    const buffer = Buffer.allocUnsafe(size);
    const count = this.file.read(buffer);
    if (count === null) return null;
    // A few bytes from a pipe must not keep a large buffer alive.
    return count < size / 2 ? Buffer.from(buffer.subarray(0, count)) : buffer.subarray(0, count);
  }

  async write(data: Uint8Array): Promise<void> {
    for (let done = 0; done < data.length;) {
      if (isTurnDue()) await takeTurn();
      await this.whenReady("write", POLLOUT);
      done += this.writeSome(data.subarray(done));
    }
  }

  readonly destroy = (error: Error | null, done: (error: Error | null) => void): void => {
    this.ended.abort();
    try {
      if (this.autoClose) this.file[Symbol.dispose]();
    } catch (closeError) {
      return done(error ?? (closeError as Error));
    }
    done(error);
  };

  /** A regular file gets a single `write`, so that appended lines stay whole. */
  private writeSome(data: Uint8Array): number {
    const { file } = this;
    if (!this.mayBlock) return file.write(data);
    return (
      file.call("write", (fd) => file.kernel.pipes?.writeNow?.(fd, data)) ??
      writeWhatFits(file, data) ??
      file.write(data.subarray(0, PIPE_BUF))
    );
  }

  private async whenReady(op: string, events: number): Promise<void> {
    const { file } = this;
    const { signal } = this.ended;
    if (this.mayBlock)
      await file.call(op, (fd) => file.kernel.pipes?.whenReady(fd, events, signal));
    signal.throwIfAborted();
  }
}

/**
 * A Node stream of the file's content, from its offset on. It waits for a pipe without blocking.
 *
 * @example
 * await pipeline(toReadable(open("video.mp4"), { signal }), response);
 */
export function toReadable(file: File, { autoClose, signal }: StreamOptions = {}): Readable {
  const source = new StreamedFile(file, autoClose);
  return new Readable({
    highWaterMark: 65536,
    signal,
    read(size) {
      source.read(size).then(
        (chunk) => this.push(chunk),
        (error: Error) => this.destroy(error),
      );
    },
    destroy: source.destroy,
  });
}

/**
 * A Node stream that writes at the file's offset. It waits for a full pipe without blocking.
 *
 * @example
 * await pipeline(request, toWritable(create("upload.bin")));
 */
export function toWritable(file: File, { autoClose, signal }: StreamOptions = {}): Writable {
  const target = new StreamedFile(file, autoClose);
  return new Writable({
    signal,
    write(chunk: Buffer, _encoding, done) {
      target.write(chunk).then(() => done(), done);
    },
    destroy: target.destroy,
  });
}
