// The faults that are in force, and what each does to a call. It is the same for osfile's own calls,
// for `node:fs` and for other programs.
import { endsWithPath, isAbs, startsWithPath, asDirectory } from "../base/paths.js";
import { CALL_KINDS, type CallKind, changesFile } from "../kernel/call-kinds.js";
import { ERRNO_TABLE } from "../kernel/errno-table.js";

/** Which calls are to fail, and how. */
export interface Fault {
  /** The kind of call. `change` is any that changes a file or a directory. Default: any. */
  call?: CallKind;
  /** The path as it was opened, its last elements, or a regular expression. Default: any. */
  path?: string | RegExp;
  /** Fail only the nth matching call, counting from 1. Default: every one. */
  nth?: number;
  /** The errno. Default: `EIO`, unless `bytes` is given. */
  code?: string;
  /**
   * Shortens a write to this many bytes. With `code`, writes fail once this many have been written.
   * With 0 and no `code`, 1,000 writes write nothing, and later ones fail with `EIO`.
   */
  bytes?: number;
  /** Kills the program and its children before the call, in place of an error. */
  kill?: boolean;
  /** Applies the fault to `node:fs` in this process too. */
  nodeFs?: boolean;
}

/** A fault that is in force. */
export interface InjectedFault {
  /** How many times the fault has been triggered. */
  readonly hits: number;
  remove(): void;
}

/** A call that is about to be made. */
export interface Attempt {
  /** `copy` is a copy inside the kernel. Its first path is the source, and its second the target. */
  kind: CallKind | "copy" | undefined;
  paths: string[];
  /** For an open. */
  flags?: number;
  /** For a write: how many bytes it has. */
  size?: number;
}

/**
 * What to do in place of the call. A refused copy makes the caller fall back on reads and writes,
 * which then meet the fault.
 */
export type Verdict =
  | { action: "fail"; code: string }
  | { action: "shorten"; bytes: number }
  | { action: "refuse-copy" | "kill" };

/** Many writers retry a write of no bytes for ever. After this many such writes, the rest fail. */
const MAX_EMPTY_WRITES = 1000;

export function validateFault(fault: Fault): void {
  const { call, path, code, nth = 1, bytes, kill, nodeFs, ...rest } = fault;
  for (const key in rest)
    throw new RangeError(
      `a fault has no ${key}; its fields are call, path, nth, code, bytes, kill and nodeFs`,
    );
  if (typeof path === "string" && path.includes("*"))
    throw new RangeError(
      "a fault's path cannot be a glob; give its last elements, or in code a regular expression",
    );
  if (call !== undefined && !CALL_KINDS.includes(call))
    throw new RangeError(`a fault's call must be one of ${CALL_KINDS.join(", ")}`);
  if (code !== undefined && !ERRNO_TABLE.some((row) => row[1] === code))
    throw new RangeError(`${code} is not an errno`);
  if (!Number.isInteger(nth) || nth < 1)
    throw new RangeError("a fault's nth must be an integer of 1 or more");
  if (
    bytes !== undefined &&
    (!Number.isInteger(bytes) || bytes < 0 || (call ?? "write") !== "write")
  )
    throw new RangeError(
      "a fault's bytes must be an integer of 0 or more, and applies only to writes",
    );
  if (kill && (nodeFs || (code ?? bytes) !== undefined))
    throw new RangeError("a fault that kills takes no code, bytes or nodeFs");
}

export class ActiveFault implements InjectedFault {
  hits = 0;
  isRemoved = false;
  /** The kind of call that it is for. Undefined for any. */
  readonly kind: CallKind | undefined;
  private matched = 0;
  private written = 0;

  constructor(readonly fault: Fault) {
    validateFault(fault);
    this.kind = fault.bytes === undefined ? fault.call : "write";
  }

  readonly remove = (): void => {
    this.isRemoved = true;
  };

  /** Whether this fault applies to this kind of call. It does not check the path. */
  concerns(kind: Attempt["kind"], flags?: number): boolean {
    const own = this.kind;
    if (own === undefined) return true;
    if (kind === "copy") return own === "read" || own === "write" || own === "change";
    return own === "change" ? changesFile(kind, flags) : own === kind;
  }

  /** See `decide` for `roots`. */
  meet({ kind, paths, flags, size = 0 }: Attempt, roots?: readonly string[]): Verdict | undefined {
    if (this.isRemoved || !this.concerns(kind, flags)) return undefined;
    const isOneSided = kind === "copy" && this.kind !== undefined;
    const relevant = isOneSided ? [paths[this.kind === "read" ? 0 : 1]!] : paths;
    if (!relevant.some((path) => this.matches(path, roots))) return undefined;
    if (isOneSided) return { action: "refuse-copy" };

    const { nth, code, bytes, kill } = this.fault;
    this.matched++;
    const isChosenCall = nth === undefined || this.matched === nth;
    if (!isChosenCall && !(code && this.written > 0)) return undefined;
    this.hits++;
    if (kill) return { action: "kill" };
    const room = (bytes ?? 0) - (code ? this.written : 0);
    const isExhausted = room <= 0 && (code !== undefined || this.hits > MAX_EMPTY_WRITES);
    if (bytes === undefined || isExhausted) return { action: "fail", code: code ?? "EIO" };
    this.written += Math.min(size, room);
    return { action: "shorten", bytes: Math.min(size, room) };
  }

  private matches(actual: string, roots: readonly string[] | undefined): boolean {
    const { path } = this.fault;
    const names = [actual];
    if (roots && !(typeof path === "string" && isAbs(path))) {
      const root = roots.find((top) => startsWithPath(actual, top));
      if (root === undefined) return false;
      names.push(actual.slice(asDirectory(root).length) || ".");
    }
    if (path === undefined) return true;
    return names.some((name) =>
      typeof path === "string" ? endsWithPath(name, path) : name.search(path) >= 0,
    );
  }

  toString(): string {
    const fields = Object.entries(this.fault).filter(
      ([, value]) => value !== undefined && value !== false,
    );
    return `{ ${fields.map(([key, value]) => `${key}: ${value}`).join(", ")} }`;
  }
}

/**
 * Shows a call to the faults, and returns what they do to it. With `roots`, its paths are absolute,
 * and a fault reaches only the files below those folders, unless it names an absolute path.
 */
export function decide(
  faults: Iterable<ActiveFault>,
  attempt: Attempt,
  roots?: readonly string[],
): Verdict | undefined {
  let shortened: Verdict | undefined;
  for (const fault of faults) {
    const verdict = fault.meet(attempt, roots);
    if (verdict?.action === "shorten") {
      shortened = verdict;
      attempt = { ...attempt, size: verdict.bytes };
    } else if (verdict) return verdict;
  }
  return shortened;
}
