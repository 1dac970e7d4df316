import { Errno } from "../kernel/errno.js";

/** The buffer is too small for what `peek` or `readSlice` must return. */
export const ErrBufferFull: Errno = new Errno("ERR_BUFFER_FULL", "bufio: buffer full");
/** `unreadByte` did not follow a read. */
export const ErrInvalidUnreadByte: Errno = new Errno("EINVAL", "bufio: invalid use of UnreadByte");
/** `unreadRune` did not follow `readRune`. */
export const ErrInvalidUnreadRune: Errno = new Errno("EINVAL", "bufio: invalid use of UnreadRune");
/** `peek` or `discard` got a negative count. */
export const ErrNegativeCount: Errno = new Errno("EINVAL", "bufio: negative count");
/** A token is over a scanner's limit, which `buffer` can raise. */
export const ErrTooLong: Errno = new Errno("ERR_TOO_LONG", "bufio.Scanner: token too long");
/** A split function returned a negative advance. */
export const ErrNegativeAdvance: Errno = new Errno(
  "EINVAL",
  "bufio.Scanner: SplitFunc returns negative advance count",
);
/** A split function advanced past its data. */
export const ErrAdvanceTooFar: Errno = new Errno(
  "EINVAL",
  "bufio.Scanner: SplitFunc returns advance count beyond input",
);
/** A scanner's reader returned a count that does not fit the buffer. */
export const ErrBadReadCount: Errno = new Errno(
  "EINVAL",
  "bufio.Scanner: Read returned impossible count",
);
