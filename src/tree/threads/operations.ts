// The per-entry operations that worker threads run, and the messages exchanged with those threads.
import { elementsOf } from "../../base/paths.js";
import type { Change } from "../../kernel/change.js";
import { Errno, hasCode, ifPossible, isOutOfSpace } from "../../kernel/errno.js";
import { type Kernel, sizeWithoutHoles, type Stat } from "../../kernel/kernel.js";
import { lookUp } from "../../kernel/look-up.js";
import type { Work } from "../../base/work.js";
import { isFailure, onPath, PathError } from "../../os/errors.js";
import { unlinkEntry } from "../../os/removal.js";
import type { OpenDirectory } from "../../os/staging.js";
import { ErrPathEscapes } from "../../wrappers/confine.js";
import {
  copyEntry,
  type CopySettings,
  type Destination,
  type EntryCopy,
  hasVanished,
} from "../copy/entry.js";
import { isPlainlyMirrored } from "../mirror/verdict.js";
import { listTrees } from "./listing.js";
import { isLocked, type LockedFiles } from "../prune/locked-files.js";
import { type StatFilters, passesAge, passesSize, timeOf } from "../selection.js";

export type WorkerOperation =
  | { kind: "list" }
  | { kind: "look" }
  | { kind: "remove" }
  | { kind: "prune"; limits: StatFilters; locked: LockedFiles }
  | { kind: "compare"; settings: CopySettings }
  | { kind: "copy"; settings: CopySettings };

/** The part of a batch that is sent for one directory. */
export interface Group {
  from: Omit<OpenDirectory, "kernel">;
  to?: Omit<Destination, "kernel">;
  /** Joined by slashes, which is several times cheaper to send than a list. */
  names: string;
  types: number[];
}

export interface GroupResult {
  files: number;
  bytes: number;
  /** At least one entry stays: it did not pass the prune's filters, or cannot be removed. */
  kept: boolean;
  errors: [op: string, path: string, code: string, message: string][];
  /**
   * The main thread must handle these. It alone tracks hard links, can make room on a full disk, and
   * can follow a symlink out of the directory under `--root`.
   */
  leftOver: [name: string, type: number][];
  /** The copies that wait under a staging name. The main thread syncs, renames and counts them. */
  staged: [name: string, type: number, staged: string, bytes: number][];
  listings?: string;
  /** Under `-v`, what was changed. The paths are relative to the directory that changed. */
  changes?: Change[];
}

export type Reply = { results: GroupResult[]; ms: number } | { crash: string };

/**
 * Indexes into the `Int32Array` that all threads share. From `firstReady` on, there is one ready
 * flag per worker.
 */
export const CELL = { stop: 0, replies: 1, loading: 2, firstReady: 3 } as const;

export function toError([op, path, code, message]: GroupResult["errors"][number]): PathError {
  return new PathError(op, path, new Errno(code, message));
}

/** Removes an entry if `shouldRemove`. Returns the bytes freed, "kept", or undefined if it had gone. */
export function pruneEntry(
  parent: OpenDirectory,
  name: string,
  shouldRemove: (stat: Stat) => boolean,
): number | "kept" | undefined {
  const { kernel, fd } = parent;
  const stat = onPath("lstat", parent.prefix + name, () => lookUp(kernel, fd, name));
  if (stat && !shouldRemove(stat)) return "kept";
  if (!stat || !unlinkEntry(parent, name)) return undefined;
  return bytesFreedBy(stat);
}

export function bytesFreedBy(stat: Stat): number {
  return stat.nlink > 1 ? 0 : sizeWithoutHoles(stat);
}

/** Whether a file passes a prune's age and size filters, and is not locked. */
export function pruneTest({
  limits,
  locked,
}: WorkerOperation & { kind: "prune" }): (stat: Stat) => boolean {
  return (stat) =>
    passesAge(limits, timeOf(limits, stat)) &&
    passesSize(limits, stat.size) &&
    !isLocked(locked, stat);
}

/** An entry that cannot be examined counts as one that cannot be removed. */
export function isAnyPinned(parent: OpenDirectory, names: string[]): boolean {
  const { kernel } = parent;
  return ifPossible(() => names.some((name) => kernel.isPinned(parent.fd, name))) ?? true;
}

export function emptyResult(): GroupResult {
  return { files: 0, bytes: 0, kept: false, errors: [], leftOver: [], staged: [] };
}

const mayDefer = ({ to, replaces }: EntryCopy): boolean =>
  replaces === true && to.syncsInBatches === true;

/** Fills in `result` as it goes, so that a stopped group still reports the files that it staged. */
export function* runGroup(
  kernel: Kernel,
  operation: WorkerOperation,
  group: Group,
  result: GroupResult,
): Work {
  const from = { kernel, ...group.from };
  const to = { kernel, ...group.to! };
  const shouldRemove = operation.kind === "prune" ? pruneTest(operation) : undefined;
  const names = elementsOf(group.names);
  const report = ({ op, path, err }: PathError): void => {
    result.errors.push([op, path, err.code, err.message]);
  };
  if (operation.kind === "list") {
    result.listings = yield* listTrees(from, names);
    return;
  }
  if (operation.kind === "look") {
    result.kept = isAnyPinned(from, names);
    return;
  }
  for (let i = 0; i < names.length; i++) {
    if (i % 16 === 15) yield;
    const [name, type] = [names[i]!, group.types[i]!];
    try {
      let bytes: number | "kept" | undefined;
      if (operation.kind === "compare") {
        if (!isPlainlyMirrored(from, to, name, operation.settings))
          result.leftOver.push([name, type]);
      } else if (operation.kind === "copy") {
        const onHardLink = (): boolean => {
          result.leftOver.push([name, type]);
          return true;
        };
        const copy: EntryCopy = {
          from,
          name,
          to,
          newName: name,
          type,
          settings: operation.settings,
          onHardLink,
          onMetadataError: report,
          mayDefer,
        };
        const outcome = copyEntry(copy);
        bytes = typeof outcome === "object" ? yield* outcome : outcome;
        if (copy.staged !== undefined) {
          result.staged.push([name, type, copy.staged, bytes!]);
          continue;
        }
      } else if (shouldRemove) {
        bytes = pruneEntry(from, name, shouldRemove);
      } else {
        bytes = unlinkEntry(from, name) ? 0 : undefined;
      }
      if (bytes === "kept") result.kept = true;
      if (typeof bytes !== "number") continue;
      result.files++;
      result.bytes += bytes;
    } catch (error) {
      if (!isFailure(error)) throw error;
      const escapes = hasCode(error, ErrPathEscapes.code);
      if (escapes || (to.syncsInBatches && isOutOfSpace(error))) result.leftOver.push([name, type]);
      else if (!hasVanished(error)) report(error as PathError);
    }
  }
}
