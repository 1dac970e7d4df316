// Streams of bytes whose reads and writes are `Work`, so that they can wait for zlib's threads.
import type { Work } from "../base/work.js";
import type { Reader } from "../io/interfaces.js";
import type { File } from "../os/file.js";
import { readSome } from "../os/transfer.js";

export const BLOCK_BYTES: number = 2 ** 20;

/** Takes bytes. The caller may reuse them once the work is done. */
export type Write = (bytes: Buffer) => Work;

export interface Sink {
  write: Write;
  /** Writes out all that is held back. */
  end(): Work;
}

/** Returns the next bytes, which the caller may keep, or null at the end. */
export type Source = () => Work<Buffer | null>;

/** Reads `file`, or a `reader` over it, in large pieces. */
export function sourceOf(file: File, reader: Reader = file): Source {
  let free = Buffer.alloc(0);
  return function* () {
    if (free.length < 65536) free = Buffer.allocUnsafeSlow(BLOCK_BYTES);
    const count = yield* readSome(file, free, reader);
    if (count === null) return null;
    const piece = free.subarray(0, count);
    free = free.subarray(count);
    return piece;
  };
}

/**
 * Gathers bytes into blocks of `BLOCK_BYTES`. `take` gets each, and the last one may be short or
 * empty. It returns the buffer to fill next.
 */
export function inBlocks(take: (block: Buffer, isLast: boolean) => Work<Buffer>): Sink {
  let block: Buffer = Buffer.allocUnsafeSlow(BLOCK_BYTES);
  let used = 0;
  return {
    *write(bytes) {
      for (let done = 0; done < bytes.length;) {
        if (used === BLOCK_BYTES) [block, used] = [yield* take(block, false), 0];
        const count = bytes.copy(block, used, done);
        used += count;
        done += count;
      }
    },
    *end() {
      yield* take(block.subarray(0, used), true);
    },
  };
}

export function buffered(write: Write): Sink {
  return inBlocks(function* (block) {
    if (block.length > 0) yield* write(block);
    return block;
  });
}

/** Passes all of `source` to `write`. */
export function* drain(source: Source, write: Write): Work {
  for (let piece; (piece = yield* source()); yield) yield* write(piece);
}
