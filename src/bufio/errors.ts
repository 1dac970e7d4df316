import { Errno } from "../kernel/errno.js";

export const ErrBufferFull: Errno = new Errno("ERR_BUFFER_FULL", "bufio: buffer full");
export const ErrInvalidUnreadByte: Errno = new Errno("EINVAL", "bufio: invalid use of UnreadByte");
export const ErrInvalidUnreadRune: Errno = new Errno("EINVAL", "bufio: invalid use of UnreadRune");
export const ErrNegativeCount: Errno = new Errno("EINVAL", "bufio: negative count");
export const ErrTooLong: Errno = new Errno("ERR_TOO_LONG", "bufio.Scanner: token too long");
export const ErrNegativeAdvance: Errno = new Errno(
  "EINVAL",
  "bufio.Scanner: SplitFunc returns negative advance count",
);
export const ErrAdvanceTooFar: Errno = new Errno(
  "EINVAL",
  "bufio.Scanner: SplitFunc returns advance count beyond input",
);
export const ErrBadReadCount: Errno = new Errno(
  "EINVAL",
  "bufio.Scanner: Read returned impossible count",
);
