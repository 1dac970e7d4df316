import { Errno, hasCode } from "../kernel/errno.js";

/** The cause of every failure on a `File` or `Root` that has been closed. */
export const ErrClosed: Errno = new Errno("EBADF", "file already closed");

/** For `errorsIs`: the file exists, or the directory is not empty. */
export const ErrExist: Errno = new Errno("EEXIST", "file already exists");
/** For `errorsIs`: the file does not exist. */
export const ErrNotExist: Errno = new Errno("ENOENT", "file does not exist");
/** For `errorsIs`: permission was denied. */
export const ErrPermission: Errno = new Errno("EACCES", "permission denied");
/** The cause of the error for a name that an `FS` does not take. */
export const ErrInvalid: Errno = new Errno("EINVAL", "invalid argument");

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
  /** For a failed `copy`, `readFull` or `readAt`, the number of bytes that had passed. */
  declare count?: number;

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

/** What `isExist` and its kin know about an error. A `PathError` has `op` and `path`, and a `LinkError` `op`, `old` and `new`. */
export interface SystemError<Code extends string = string> extends Error {
  code: Code;
  op?: string;
  path?: string;
  old?: string;
  new?: string;
}

/** Whether the error says that a file exists, or that a directory is not empty. */
export function isExist(error: unknown): error is SystemError<"EEXIST" | "ENOTEMPTY"> {
  return hasCode(error, "EEXIST", "ENOTEMPTY");
}

/**
 * Whether the error says that a file does not exist. It knows the errors of `node:fs` too.
 *
 * @example
 * try {
 *   settings = readFile("settings.json");
 * } catch (error) {
 *   if (!isNotExist(error)) throw error;
 * }
 */
export function isNotExist(error: unknown): error is SystemError<"ENOENT"> {
  return hasCode(error, "ENOENT");
}

/** Whether the error says that permission was denied. */
export function isPermission(error: unknown): error is SystemError<"EACCES" | "EPERM"> {
  return hasCode(error, "EACCES", "EPERM");
}

/** Whether the error says that a path leads out of a `Root`. */
export function isPathEscape(error: unknown): error is SystemError<"ERR_PATH_ESCAPES"> {
  return hasCode(error, "ERR_PATH_ESCAPES");
}

const KINDS = new Map<unknown, (error: unknown) => boolean>([
  [ErrExist, isExist],
  [ErrNotExist, isNotExist],
  [ErrPermission, isPermission],
]);

/**
 * Go's `errors.Is`: whether `error` is `target`, or has it as a cause at any depth. `ErrExist`,
 * `ErrNotExist` and `ErrPermission` stand for every error of their kind.
 *
 * @example
 * errorsIs(new Error("no settings", { cause: error }), ErrNotExist);
 */
export function errorsIs(error: unknown, target: unknown): boolean {
  const chain = new Set([error]);
  for (const link of chain) {
    if (link === target || KINDS.get(target)?.(link)) return true;
    const { cause, errors } = (link ?? {}) as Partial<AggregateError>;
    for (const next of [cause, ...(Array.isArray(errors) ? errors : [])]) if (next) chain.add(next);
  }
  return false;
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
