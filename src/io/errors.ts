import { Errno } from "../kernel/errno.js";

/** A writer accepted fewer bytes than it was given, without throwing an error. */
export const ErrShortWrite: Errno = new Errno("ERR_SHORT_WRITE", "short write");

/**
 * The input ended in the middle of a fixed-size read. `count` is the number of bytes that were
 * read. There is one such error, so take the count in the `catch`, before the next read.
 */
export const ErrUnexpectedEOF: Errno & { count: number } = Object.assign(
  new Errno("ERR_UNEXPECTED_EOF", "unexpected EOF"),
  { count: 0 },
);

/** A buffer is smaller than the number of bytes that must be read into it. */
export const ErrShortBuffer: Errno = new Errno("ERR_SHORT_BUFFER", "short buffer");

/** A reader returned 0 bytes a hundred times in a row, without reaching end of input. */
export const ErrNoProgress: Errno = new Errno(
  "ERR_NO_PROGRESS",
  "multiple Read calls return no data or error",
);

/** A reader returned something other than null or a count that fits its buffer. */
export const ErrInvalidRead: Errno = new Errno("ERR_INVALID_READ", "invalid read result");

/** A writer returned a negative count, or more than it was given. */
export const ErrInvalidWrite: Errno = new Errno("ERR_INVALID_WRITE", "invalid write result");

/** Notes on an error how many bytes had passed: the number that Go returns beside it. */
export function withCount(error: unknown, count: number): unknown {
  if (typeof error === "object" && error !== null)
    Reflect.defineProperty(error, "count", { value: count, configurable: true, writable: true });
  return error;
}
