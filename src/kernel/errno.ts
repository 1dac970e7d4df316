import { ERRNO_TABLE } from "./errno-table.js";

/** The cause of a failure, without the operation or the path: Go's `syscall.Errno`. */
export class Errno extends Error {
  override name = "Errno";

  constructor(
    /** Node's name for the cause, such as `"ENOENT"`. */
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

// One shared instance per code, so that an expected failure does not pay for a stack trace.
const instances = new Map<string, Errno>();

/** The error for a code such as `"ENOENT"`, with Go's text. */
export function errno(code: string): Errno {
  let error = instances.get(code);
  if (!error) {
    error = new Errno(code, ERRNO_TABLE.find((row) => row[1] === code)?.[2] ?? code);
    instances.set(code, error);
  }
  return error;
}

/** The error for a Linux errno number. */
export function errnoOfNumber(number: number): Errno {
  const row = ERRNO_TABLE.find((candidate) => candidate[0] === number);
  return row ? errno(row[1]) : new Errno("UNKNOWN", `errno ${number}`);
}

/** Throws ENOTSUP. It is the implementation of any call that a kernel lacks. */
export function unsupported(): never {
  throw errno("ENOTSUP");
}

/** The `code` of anything thrown, if it has one. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes(codeOf(error) ?? "");
}

/** The result of `action`, or undefined if it fails with one of `codes`. */
export function tolerating<T>(codes: readonly string[], action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (hasCode(error, ...codes)) return undefined;
    throw error;
  }
}

/**
 * The result of `action`, or undefined if it fails with any system error. Other errors are thrown.
 */
export function ifPossible<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (error instanceof Errno || (error as Error).cause instanceof Errno) return undefined;
    throw error;
  }
}

/** Returns true if `action` succeeds, and false if it fails with any system error. */
export function isPossible(action: () => unknown): boolean {
  const succeed = (): true => {
    action();
    return true;
  };
  return ifPossible(succeed) === true;
}

/**
 * Returns true if `action` succeeds, false if it fails with one of `codes`, and otherwise throws.
 */
export function succeeds(codes: readonly string[], action: () => unknown): boolean {
  try {
    action();
    return true;
  } catch (error) {
    if (hasCode(error, ...codes)) return false;
    throw error;
  }
}

/** Whether the error means that the disk or the user's quota is out of blocks or inodes. */
export function isOutOfSpace(error: unknown): boolean {
  return hasCode(error, "ENOSPC", "EDQUOT");
}
