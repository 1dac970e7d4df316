// Compresses on all cores, as pigz does. Each block is deflated by itself, with the end of the one
// before as its dictionary, and ends on a byte boundary. Joined, the blocks are one deflate stream,
// which does not depend on the number of threads.
import { waitFor, type Work } from "../base/work.js";
import type { File } from "../os/file.js";
import { eachPiece } from "../os/transfer.js";
import { BLOCK_BYTES, inBlocks, type Sink, type Write } from "./streams.js";
import { zlib } from "./zlib.js";

export const DEFAULT_LEVEL = 6;
const WINDOW_BYTES = 32768;
/** Node has four threads for zlib. Two more blocks wait, so that no thread is idle. */
const MAX_PENDING = 6;
/** Deflate, no name, no time, Unix. Equal input therefore gives equal output. */
const GZIP_HEADER = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3];

/** Compresses to a raw deflate stream. */
export function deflating(write: Write, level = DEFAULT_LEVEL): Sink {
  const { deflateRaw, deflateRawSync, constants } = zlib();
  const pending: { block: Buffer; output: Promise<Buffer | Error> }[] = [];
  let dictionary: Buffer | undefined;

  /** Writes the oldest block's output, and returns its buffer for reuse. */
  function* writeOldest(): Work<Buffer> {
    const { block, output } = pending.shift()!;
    const result = yield* waitFor(output);
    if (!Buffer.isBuffer(result)) throw result;
    yield* write(result);
    return block;
  }

  return inBlocks(function* (block, isLast) {
    if (isLast && !dictionary) {
      yield* write(deflateRawSync(block, { level }));
      return block;
    }
    const flush = isLast ? constants.Z_FINISH : constants.Z_SYNC_FLUSH;
    // With room for all of the output, a thread does a block without coming back in between.
    const options = { level, dictionary, flush, finishFlush: flush, chunkSize: BLOCK_BYTES + 4096 };
    const output = new Promise<Buffer | Error>((resolve) =>
      deflateRaw(block, options, (error, result) => resolve(error ?? result)),
    );
    pending.push({ block, output });
    dictionary = Buffer.from(block.subarray(-WINDOW_BYTES));
    if (!isLast)
      return pending.length < MAX_PENDING
        ? Buffer.allocUnsafeSlow(BLOCK_BYTES)
        : yield* writeOldest();
    while (pending.length > 0) yield* writeOldest();
    return block;
  });
}

/** Compresses to the gzip format. */
export function* gzipping(write: Write, level?: number): Work<Sink> {
  const { crc32 } = zlib();
  const deflate = deflating(write, level);
  let [checksum, size] = [0, 0];
  yield* write(Buffer.from(GZIP_HEADER));
  return {
    write(bytes) {
      // Node's crc32 returns 0 for some empty buffers, whatever came before.
      if (bytes.length > 0) checksum = crc32(bytes, checksum);
      size += bytes.length;
      return deflate.write(bytes);
    },
    *end() {
      yield* deflate.end();
      const trailer = Buffer.alloc(8);
      trailer.writeUInt32LE(checksum, 0);
      trailer.writeUInt32LE(size % 2 ** 32, 4);
      yield* write(trailer);
    },
  };
}

/** Compresses the rest of `file` to the gzip format. */
export function* gzipContent(file: File, write: Write, level?: number): Work {
  const sink = yield* gzipping(write, level);
  yield* eachPiece(file, sink.write);
  yield* sink.end();
}
