import { Errno, hasCode } from "../kernel/errno.js";

/** The cause of every failure on a `File` or `Root` that has been closed. */
export const ErrClosed: Errno = new Errno("EBADF", "file already closed");

/** What the three kinds of failure share. */
abstract class OsError extends Error {
  /** Node's name for the cause, such as `"ENOENT"`. */
  readonly code: string;

  constructor(
    context: string,
    /** The cause alone, as in Go. It is `cause` as well. */
    readonly err: Errno,
  ) {
    super(`${context}: ${err.message}`, { cause: err });
    this.code = err.code;
  }
}

/** An operation on one path failed: `open a.txt: no such file or directory`. */
export class PathError extends OsError {
  override name = "PathError";
  /** On a write that failed, how many bytes it had written. */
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

/** Whether something thrown is the system's answer, rather than a bug or an abort. */
export function isFailure(error: unknown): error is Error & { code: string } {
  return error instanceof OsError || error instanceof Errno;
}

/** Gives a bare `Errno` its operation and path. Anything else is returned as it is. */
export function asPathError(op: string, path: string, error: unknown): unknown {
  return error instanceof Errno ? new PathError(op, path, error) : error;
}

export function onPath<T>(op: string, path: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw asPathError(op, path, error);
  }
}

export function onPaths<T>(op: string, oldName: string, newName: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw error instanceof Errno ? new LinkError(op, oldName, newName, error) : error;
  }
}

export function onSyscall<T>(syscall: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw error instanceof Errno ? new SyscallError(syscall, error) : error;
  }
}

/** A failure that osfile itself decides on, in the shape of the system's. */
export function refusal(op: string, path: string, reason: string, code = "EINVAL"): PathError {
  return new PathError(op, path, new Errno(code, reason));
}

/** Gives a failure advice on what to do about it, which the command line prints. */
export function withHint<E extends Error>(error: E, hint: string): E {
  return Object.assign(error, { hint });
}
