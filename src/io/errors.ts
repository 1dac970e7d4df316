import { Errno } from "../kernel/errno.js";

/** A writer took fewer bytes than it was given, and did not say why. */
export const ErrShortWrite: Errno = new Errno("ERR_SHORT_WRITE", "short write");

/** The input ended in the middle of what had to be read whole. */
export const ErrUnexpectedEOF: Errno = new Errno("ERR_UNEXPECTED_EOF", "unexpected EOF");

export const ErrShortBuffer: Errno = new Errno("ERR_SHORT_BUFFER", "short buffer");

/** A reader gave no bytes and no end, a hundred times in a row. */
export const ErrNoProgress: Errno = new Errno(
  "ERR_NO_PROGRESS",
  "multiple Read calls return no data or error",
);
