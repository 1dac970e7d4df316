// Reads and writes that never keep the thread for long: a wait on a pipe is made in short turns.
import type { Reader } from "../io/interfaces.js";
import { LimitedReader, limitReader } from "../io/limit-reader.js";
import { O_ACCMODE, O_APPEND, O_RDONLY, O_WRONLY, POLLIN, POLLOUT } from "../kernel/constants.js";
import { Errno, ifPossible, tolerating } from "../kernel/errno.js";
import { isUnsupported } from "../kernel/optional-calls.js";
import { pendingSignals, type Work } from "../base/work.js";
import { ErrClosed, PathError } from "./errors.js";
import { isRegular } from "./file-mode.js";
import type { OpenFile } from "./open-file.js";

const WAIT_MS = 20;
/** A pipe that polls as writable takes this much without blocking. */
const PIPE_BUF = 4096;
const KERNEL_CHUNK = 16 * 2 ** 20;
const BUFFER_SIZE = 256 * 1024;

const spareBuffers: Buffer[] = [];
const cannotWriteNow = new WeakSet<OpenFile>();
const mayBlock = new WeakMap<OpenFile, boolean>();

function* whenReady(file: OpenFile, op: string, events: number): Work {
  while (!file.call(op, (fd) => file.kernel.poll(fd, events, WAIT_MS))) {
    mayBlock.set(file, true);
    yield;
  }
}

/** Waits until `reader`, which reads from `file`, would not. */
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
  // The Ctrl-C that kills a pipe's writer also ends the input, which must not pass for complete.
  if (count === null && (file.fd() === 0 || mayBlock.get(file))) yield* pendingSignals();
  return count;
}

/** One call for a whole pipeful, where the system has it. Any failure is for `write` to report. */
function writeWhatFits(file: OpenFile, data: Uint8Array): number | undefined {
  const { kernel } = file;
  if (!kernel.direct || cannotWriteNow.has(file)) return undefined;
  const count = ifPossible(
    () => tolerating(["EAGAIN"], () => kernel.writeNow?.(file.fd(), data)) ?? 0,
  );
  if (count === undefined) cannotWriteNow.add(file);
  return count;
}

/** To a regular file it is one `write`, so that appended lines stay whole. */
export function* writeAll(file: OpenFile, data: Uint8Array): Work {
  if (data.length > PIPE_BUF && !mayBlock.has(file))
    mayBlock.set(file, !isRegular(file.stat().mode));
  const piece = mayBlock.get(file) ? PIPE_BUF : Infinity;
  let done = 0;
  do {
    yield* whenReady(file, "write", POLLOUT);
    const rest = data.subarray(done);
    done +=
      (rest.length > piece && writeWhatFits(file, rest)) || file.write(rest.subarray(0, piece));
  } while (done < data.length);
}

/** Hands `take` each piece of `file`, or of a reader over it. A piece is valid until `take` ends. */
export function* eachPiece(
  file: OpenFile,
  take: (piece: Buffer) => Work | void,
  reader: Reader = file,
): Work<number> {
  const buffer = spareBuffers.pop() ?? Buffer.allocUnsafeSlow(BUFFER_SIZE);
  let total = 0;
  for (;;) {
    const count = yield* readSome(file, buffer, reader);
    if (count === null) break;
    yield* take(buffer.subarray(0, count)) ?? [];
    total += count;
    yield;
  }
  spareBuffers.push(buffer);
  return total;
}

export function* readWhole(file: OpenFile, reader: Reader): Work<Buffer> {
  const pieces: Buffer[] = [];
  yield* eachPiece(file, (piece) => void pieces.push(Buffer.from(piece)), reader);
  return Buffer.concat(pieces);
}

/** The number of bytes that the kernel copied, or undefined if it will not do so for these files. */
export function copyInKernel(to: OpenFile, from: OpenFile, length: number): number | undefined {
  try {
    return to.kernel.copyFileRange(from.fd(), to.fd(), length);
  } catch (error) {
    if (!(error instanceof Errno)) throw error;
    const closed = from.fd() < 0 || to.fd() < 0;
    // Go reports EBADF from this call. That is kept where the descriptors really are unfit.
    const isUnfit =
      closed || (from.flags & O_ACCMODE) === O_WRONLY || (to.flags & O_ACCMODE) === O_RDONLY;
    const isReal = !isUnsupported("copyFileRange", error) || (error.code === "EBADF" && isUnfit);
    if (!isReal || to.flags & O_APPEND) return undefined;
    const cause = closed ? ErrClosed : new Errno(error.code, `copy_file_range: ${error.message}`);
    throw new PathError("write", to.name(), cause);
  }
}

/** Copies up to `limit` bytes between two files' offsets, inside the kernel where it can. */
export function* transfer(
  to: OpenFile,
  from: OpenFile,
  limit = Infinity,
  onBytes?: (count: number) => void,
): Work<number> {
  let total = 0;
  while (total < limit && to.kernel === from.kernel) {
    const length = Math.min(limit - total, KERNEL_CHUNK);
    const count = copyInKernel(to, from, length);
    if (count === 0 && total > 0 && limit === Infinity) return total;
    // The kernel may copy nothing though there is something to read, as from a file of /proc.
    if (!count) break;
    total += count;
    onBytes?.(count);
    if (count === KERNEL_CHUNK) yield;
  }
  if (total >= limit) return total;
  function take(piece: Buffer): Work {
    onBytes?.(piece.length);
    return writeAll(to, piece);
  }
  return total + (yield* eachPiece(from, take, limitReader(from, limit - total)));
}
