// The calls that a filesystem, a sandbox or a back end may lack, and what osfile does without each.
import { hasCode, succeeds, tolerating } from "./errno.js";

/** Old kernels answer ENOSYS, seccomp filters EPERM or ENOSYS, and filesystems any of these. */
const MISSING = ["ENOSYS", "ENOTSUP", "EINVAL", "EPERM", "ENOTTY"];

const UNSUPPORTED = {
  /** The file is taken to have no extended attributes. A copy says which it could not set. */
  xattr: [...MISSING, "EACCES", "ENODATA", "ENOENT", "ENAMETOOLONG"],
  /** The bytes go through `read` and `write`, which meet any real failure again. */
  copyFileRange: [...MISSING, "EXDEV", "EIO", "EBADF", "EACCES", "ETXTBSY", "EOVERFLOW", "ENOENT"],
  /** Holes are copied as zeros. */
  seekData: [...MISSING, "ESPIPE", "EACCES"],
  /** The new name is looked up first, and then taken with a plain rename. */
  renameNoReplace: MISSING,
  /** The older `faccessat` answers, for the real user. */
  faccessat2: MISSING,
  /** The C library does the same with several calls. */
  fchmodat2: ["ENOSYS", "EPERM"],
  /** A lock directory is judged by its time alone, and a journal by its process id. */
  lock: [...MISSING, "ENOLCK", "EBADF", "EACCES"],
  /** A rename takes its place, so the name is missing for an instant. */
  link: ["ENOSYS", "ENOTSUP", "EPERM", "EMLINK"],
  /** Files are synced one by one, where the caller knows them. */
  syncfs: MISSING,
  /** Names reach the device when the filesystem chooses. */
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
