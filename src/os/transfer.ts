// Interruptible reads, writes and copies. They never block the thread for long: waiting on a pipe
// is done in short polls.
import type { Reader } from "../io/interfaces.js";
import { LimitedReader, limitReader } from "../io/limit-reader.js";
import { O_ACCMODE, O_APPEND, O_RDONLY, O_WRONLY, POLLIN, POLLOUT } from "../kernel/constants.js";
import { Errno, ifPossible, tolerating } from "../kernel/errno.js";
import { belowJournal } from "../kernel/kernel.js";
import { isUnsupported } from "../kernel/optional-calls.js";
import { pendingSignals, type Work } from "../base/work.js";
import { ErrClosed, PathError } from "./errors.js";
import { isRegular } from "./file-mode.js";
import type { OpenFile } from "./open-file.js";

const WAIT_MS = 20;
/** A pipe that polls as writable accepts this many bytes without blocking. */
export const PIPE_BUF = 4096;
const KERNEL_CHUNK = 16 * 2 ** 20;
const BUFFER_SIZE = 256 * 1024;

const bufferPool: Buffer[] = [];
const cannotWriteNow = new WeakSet<OpenFile>();
const mayBlock = new WeakMap<OpenFile, boolean>();

function* whenReady(file: OpenFile, op: string, events: number): Work {
  while (!file.call(op, (fd) => file.kernel.poll(fd, events, WAIT_MS))) {
    mayBlock.set(file, true);
    yield;
  }
}

/** Waits until `reader`, which reads from `file`, can be read without blocking. */
export function* whenReadable(file: OpenFile, reader: Reader = file): Work {
  if (!(reader instanceof LimitedReader && reader.remaining <= 0))
    yield* whenReady(file, "read", POLLIN);
}

export function* readSome(
  file: OpenFile,
  buffer: Uint8Array,
  reader: Reader = file,
): Work<number | null> {
  yield* whenReadable(file, reader);
  const count = reader.read(buffer);
  // Ctrl-C kills a pipe's writer too, which looks like end of file. Handle the signal first, so
  // that truncated input is not taken for complete.
  if (count === null && (file.fd() === 0 || mayBlock.get(file))) yield* pendingSignals();
  return count;
}

/**
 * Writes as much as the pipe accepts in one non-blocking call. Returns undefined if that is not
 * supported or fails; the plain `write` that follows then reports any real error.
 */
export function writeWhatFits(file: OpenFile, data: Uint8Array): number | undefined {
  const { kernel } = file;
  if (!kernel.direct || cannotWriteNow.has(file)) return undefined;
  const count = ifPossible(
    () => tolerating(["EAGAIN"], () => kernel.writeNow?.(file.fd(), data)) ?? 0,
  );
  if (count === undefined) cannotWriteNow.add(file);
  return count;
}

/**
 * Writes all of `data`. A regular file gets a single `write`, so that appended lines stay whole.
 */
export function* writeAll(file: OpenFile, data: Uint8Array): Work {
  if (data.length > PIPE_BUF && !mayBlock.has(file))
    mayBlock.set(file, !isRegular(file.stat().mode));
  const piece = mayBlock.get(file) ? PIPE_BUF : Infinity;
  let done = 0;
  do {
    yield* whenReady(file, "write", POLLOUT);
    const rest = data.subarray(done);
    const written = rest.length > piece ? writeWhatFits(file, rest) : undefined;
    done += written || file.write(rest.subarray(0, piece));
  } while (done < data.length);
}

/**
 * Calls `take` with each chunk of `file`, or of a `reader` over it, and returns the total size. The
 * chunk's buffer is reused once `take` has finished.
 */
export function* eachPiece(
  file: OpenFile,
  take: (piece: Buffer) => Work | void,
  reader: Reader = file,
): Work<number> {
  const buffer = bufferPool.pop() ?? Buffer.allocUnsafeSlow(BUFFER_SIZE);
  let total = 0;
  for (;;) {
    const count = yield* readSome(file, buffer, reader);
    if (count === null) break;
    yield* take(buffer.subarray(0, count)) ?? [];
    total += count;
    yield;
  }
  bufferPool.push(buffer);
  return total;
}

export function* readWhole(file: OpenFile, reader: Reader): Work<Buffer> {
  const pieces: Buffer[] = [];
  yield* eachPiece(file, (piece) => void pieces.push(Buffer.from(piece)), reader);
  return Buffer.concat(pieces);
}

/**
 * Copies with `copy_file_range`. Returns the count, or undefined if the caller must read and write.
 */
export function copyInKernel(to: OpenFile, from: OpenFile, length: number): number | undefined {
  try {
    return to.kernel.copyFileRange(from.fd(), to.fd(), length);
  } catch (error) {
    if (!(error instanceof Errno)) throw error;
    const closed = from.fd() < 0 || to.fd() < 0;
    // Go reports EBADF from this call. Do the same if a file really is closed or open in the wrong
    // mode.
    const isBadDescriptor =
      closed || (from.flags & O_ACCMODE) === O_WRONLY || (to.flags & O_ACCMODE) === O_RDONLY;
    const isReal =
      !isUnsupported("copyFileRange", error) || (error.code === "EBADF" && isBadDescriptor);
    if (!isReal || to.flags & O_APPEND) return undefined;
    const cause = closed ? ErrClosed : new Errno(error.code, `copy_file_range: ${error.message}`);
    throw new PathError("write", to.name(), cause);
  }
}

/** Copies up to `limit` bytes at the two files' current offsets, inside the kernel if possible. */
export function* transfer(
  to: OpenFile,
  from: OpenFile,
  limit = Infinity,
  onBytes?: (count: number) => void,
): Work<number> {
  let total = 0;
  while (total < limit && belowJournal(to.kernel) === belowJournal(from.kernel)) {
    const length = Math.min(limit - total, KERNEL_CHUNK);
    const count = copyInKernel(to, from, length);
    if (count === 0 && total > 0 && limit === Infinity) return total;
    // The kernel may copy nothing even though there is data to read, as with files in /proc.
    if (!count) break;
    total += count;
    onBytes?.(count);
    if (count === KERNEL_CHUNK) yield;
  }
  if (total >= limit) return total;
  function* take(piece: Buffer): Work {
    yield* writeAll(to, piece);
    onBytes?.(piece.length);
  }
  return total + (yield* eachPiece(from, take, limitReader(from, limit - total)));
}
