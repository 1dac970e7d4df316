import { Readable, Writable } from "node:stream";
import { inSlices } from "../base/work.js";
import type { File } from "./file.js";
import { readSome, writeAll } from "./transfer.js";

export interface StreamOptions {
  /** Whether the file is closed along with the stream. The default is true, as in Node. */
  autoClose?: boolean;
}

/**
 * Teardown for both kinds of stream: `destroy` cancels any wait on a pipe, then closes the file.
 */
function teardown(file: File, { autoClose = true }: StreamOptions) {
  const ended = new AbortController();
  function destroy(error: Error | null, done: (error: Error | null) => void): void {
    ended.abort();
    try {
      if (autoClose) file[Symbol.dispose]();
      done(error);
    } catch (closeError) {
      done(error ?? (closeError as Error));
    }
  }
  return { signal: ended.signal, destroy };
}

/** A Node stream of the file's content, from its offset on. */
export function toReadable(file: File, options: StreamOptions = {}): Readable {
  const { signal, destroy } = teardown(file, options);
  return new Readable({
    highWaterMark: 65536,
    read(size) {
      const buffer = Buffer.allocUnsafe(size);
      inSlices(readSome(file, buffer), signal).then(
        (count) => this.push(count === null ? null : buffer.subarray(0, count)),
        (error: Error) => this.destroy(error),
      );
    },
    destroy,
  });
}

/** A Node stream that writes at the file's offset. */
export function toWritable(file: File, options: StreamOptions = {}): Writable {
  const { signal, destroy } = teardown(file, options);
  return new Writable({
    write(chunk: Buffer, _encoding, done) {
      inSlices(writeAll(file, chunk), signal).then(() => done(), done);
    },
    destroy,
  });
}
