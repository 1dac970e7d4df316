import { Errno, hasCode } from "../kernel/errno.js";

/** The cause of every failure on a `File` or `Root` that has been closed. */
export const ErrClosed: Errno = new Errno("EBADF", "file already closed");

/** The base class of `PathError`, `LinkError` and `SyscallError`. */
abstract class OsError extends Error {
  /** Node's name for the cause, such as `"ENOENT"`. */
  readonly code: string;

  constructor(
    context: string,
    /** The underlying error, as in Go. It is also available as `cause`. */
    readonly err: Errno,
  ) {
    super(`${context}: ${err.message}`, { cause: err });
    this.code = err.code;
  }
}

/** An operation on one path failed: `open a.txt: no such file or directory`. */
export class PathError extends OsError {
  override name = "PathError";
  /** For a failed write, the number of bytes written before the failure. */
  declare written?: number;

  constructor(
    readonly op: string,
    readonly path: string,
    err: Errno,
  ) {
    super(`${op} ${path}`, err);
  }
}

/** An operation on two paths failed: `rename a b: file exists`. */
export class LinkError extends OsError {
  override name = "LinkError";
  readonly old: string;
  readonly new: string;

  constructor(
    readonly op: string,
    oldName: string,
    newName: string,
    err: Errno,
  ) {
    super(`${op} ${oldName} ${newName}`, err);
    this.old = oldName;
    this.new = newName;
  }
}

/** A system call that takes no path failed: `pipe2: too many open files`. */
export class SyscallError extends OsError {
  override name = "SyscallError";

  constructor(
    readonly syscall: string,
    err: Errno,
  ) {
    super(syscall, err);
  }
}

/** Whether the error says that a file exists, or that a directory is not empty. */
export function isExist(error: unknown): boolean {
  return hasCode(error, "EEXIST", "ENOTEMPTY");
}

/** Whether the error says that a file does not exist. */
export function isNotExist(error: unknown): boolean {
  return hasCode(error, "ENOENT");
}

/** Whether the error says that permission was denied. */
export function isPermission(error: unknown): boolean {
  return hasCode(error, "EACCES", "EPERM");
}

/** Whether a thrown value is a system error, rather than a bug or an abort. */
export function isFailure(error: unknown): error is Error & { code: string } {
  return error instanceof OsError || error instanceof Errno;
}

/** Wraps a bare `Errno` in a `PathError`. Any other value is returned unchanged. */
export function asPathError(op: string, path: string, error: unknown): unknown {
  return error instanceof Errno ? new PathError(op, path, error) : error;
}

/** Runs `call`, and wraps an `Errno` that it throws in a `PathError`. */
export function onPath<T>(op: string, path: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw asPathError(op, path, error);
  }
}

/** Runs `call`, and wraps an `Errno` that it throws in a `LinkError`. */
export function onPaths<T>(op: string, oldName: string, newName: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw error instanceof Errno ? new LinkError(op, oldName, newName, error) : error;
  }
}

/** Runs `call`, and wraps an `Errno` that it throws in a `SyscallError`. */
export function onSyscall<T>(syscall: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw error instanceof Errno ? new SyscallError(syscall, error) : error;
  }
}

/** A `PathError` for an operation that osfile itself refuses, rather than the system. */
export function refusal(op: string, path: string, reason: string, code = "EINVAL"): PathError {
  return new PathError(op, path, new Errno(code, reason));
}

/** Attaches advice to an error. The command line prints it after the message. */
export function withHint<E extends Error>(error: E, hint: string): E {
  return Object.assign(error, { hint });
}
