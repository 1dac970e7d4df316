import { Errno } from "../kernel/errno.js";

/** A writer accepted fewer bytes than it was given, without throwing an error. */
export const ErrShortWrite: Errno = new Errno("ERR_SHORT_WRITE", "short write");

/** The input ended in the middle of a fixed-size read. */
export const ErrUnexpectedEOF: Errno = new Errno("ERR_UNEXPECTED_EOF", "unexpected EOF");

export const ErrShortBuffer: Errno = new Errno("ERR_SHORT_BUFFER", "short buffer");

/** A reader returned 0 bytes a hundred times in a row, without reaching end of input. */
export const ErrNoProgress: Errno = new Errno(
  "ERR_NO_PROGRESS",
  "multiple Read calls return no data or error",
);
