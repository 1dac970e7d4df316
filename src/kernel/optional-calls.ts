// The calls that a filesystem, a sandbox or a back end may lack, and what osfile does without each.
import { hasCode, succeeds, tolerating } from "./errno.js";

/** Old kernels answer ENOSYS, seccomp filters EPERM or ENOSYS, and filesystems any of these. */
const MISSING = ["ENOSYS", "ENOTSUP", "EINVAL", "EPERM", "ENOTTY"];

const UNSUPPORTED = {
  /**
   * Fallback: assume that the file has no extended attributes. A copy reports those it cannot set.
   */
  xattr: [...MISSING, "EACCES", "ENODATA", "ENOENT", "ENAMETOOLONG"],
  /** Fallback: `read` and `write`. If the error was a real one, they report it again. */
  copyFileRange: [...MISSING, "EXDEV", "EIO", "EBADF", "EACCES", "ETXTBSY", "EOVERFLOW", "ENOENT"],
  /** Fallback: copy holes as zeros. */
  seekData: [...MISSING, "ESPIPE", "EACCES"],
  /** Fallback: check that the new name is free, then do a plain rename. */
  renameNoReplace: MISSING,
  /** Fallback: the older `faccessat`, which checks the real user. */
  faccessat2: MISSING,
  /** Fallback: the C library's emulation, which takes several calls. */
  fchmodat2: ["ENOSYS", "EPERM"],
  /** Fallback: detect a stale lock directory by its mtime alone, and a stale journal by its pid. */
  lock: [...MISSING, "ENOLCK", "EBADF", "EACCES"],
  /** Fallback: a rename, which leaves the name missing for an instant. */
  link: ["ENOSYS", "ENOTSUP", "EPERM", "EMLINK"],
  /** Fallback: sync files one by one, if the caller knows which they are. */
  syncfs: MISSING,
  /** The file reaches the device when the filesystem chooses. An explicit sync still fails. */
  fsync: MISSING,
  /** A lock directory is not refreshed, so only its kernel lock shows that it is held. */
  setTimes: [...MISSING, "EACCES"],
  /** No fallback: directory entries become durable when the filesystem chooses. */
  syncDirectory: [...MISSING, "EACCES", "EISDIR"],
} satisfies Record<string, readonly string[]>;

export type OptionalCall = keyof typeof UNSUPPORTED;

/** Whether `error` means that the call cannot be used here. */
export function isUnsupported(call: OptionalCall, error: unknown): boolean {
  return hasCode(error, ...UNSUPPORTED[call]);
}

/** The result of `action`, or undefined if the call that it makes cannot be used here. */
export function ifSupported<T>(call: OptionalCall, action: () => T): T | undefined {
  return tolerating(UNSUPPORTED[call], action);
}

/** Runs `action`, and returns false if the call that it makes cannot be used here. */
export function tryOptional(call: OptionalCall, action: () => unknown): boolean {
  return succeeds(UNSUPPORTED[call], action);
}
