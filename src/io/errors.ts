import { Errno } from "../kernel/errno.js";

/** A writer took fewer bytes than it was given, and did not say why. */
export const ErrShortWrite: Errno = new Errno("ERR_SHORT_WRITE", "short write");
