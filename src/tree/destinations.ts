// Where `copy` and `move` put each source, and what they refuse before any change.

import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, S_IFDIR, S_IFREG } from "../kernel/constants.js";
import { isRespelling, isSameEntry } from "../kernel/equal-names.js";
import { errno, ifPossible, isPossible } from "../kernel/errno.js";
import { isSameFile, isSpecial, type Stat, typeOf } from "../kernel/kernel.js";
import {
  asDirectory,
  childOf,
  endsInSeparator,
  isEntryName,
  lastElement,
  parentOf,
} from "../base/paths.js";
import { PathError, refusal, withHint } from "../os/errors.js";
import type { FileInfo } from "../os/file-info.js";
import type { Os } from "../os/os.js";

export interface Transfer {
  source: string;
  destination: string;
  /**
   * The user named only the parent directory, so an existing destination is treated like any entry
   * of a tree: a symlink there is not followed.
   */
  isInside: boolean;
}

/** Stats a destination directory, and adds a hint to any failure. `path` must end in a slash. */
export function statDirectory(os: Os, path: string): FileInfo {
  try {
    return os.stat(path);
  } catch (error) {
    throw error instanceof PathError
      ? withHint(error, "the destination directory must exist; --parents creates it")
      : error;
  }
}

/** Creates the directory that the sources go into, unless no source exists. */
export function makeDestinationParents(
  os: Os,
  sources: readonly string[],
  destination: string,
): void {
  if (sources.some((source) => isPossible(() => os.lstat(source))))
    os.mkdirAll(endsInSeparator(destination) ? destination : parentOf(destination));
  else if (sources[0]) os.lstat(sources[0]);
}

/**
 * Pairs each source with its new path. `destination` is that path itself, or the directory to put
 * the sources in if it ends in a slash.
 */
export function planTransfers(
  op: string,
  os: Os,
  sources: readonly string[],
  destination: string,
  allowsEqualNames = false,
): Transfer[] {
  if (destination === "" || sources.includes("")) throw refusal(op, "", "the path is empty");
  if (sources.length > 1 && !endsInSeparator(destination))
    throw refusal(op, destination, "several sources need a directory to go into, with a final /");
  if (!endsInSeparator(destination))
    return sources.map((source) => ({ source, destination, isInside: false }));
  statDirectory(os, destination);
  const taken = new Map<string, string>();
  return sources.map((source) => {
    const name = lastElement(source);
    if (name !== "." && !isEntryName(name))
      throw refusal(op, source, "it has no name to give to its copy");
    const other = taken.get(name);
    if (other !== undefined && !allowsEqualNames)
      throw refusal(op, source, `it would get the same name as ${other}`, "EEXIST");
    taken.set(name, source);
    return { source, destination: childOf(destination, name), isInside: true };
  });
}

/** Whether `path`, or a directory above it, is `ancestor`. The kernel resolves each step up. */
export function isWithin(os: Os, path: string, ancestor: Stat): boolean {
  let below: Stat | undefined;
  for (let up = path; ; up = childOf(up, "..")) {
    const stat = ifPossible(() => os.stat(up).sys);
    if (!stat || (below && isSameFile(stat, below))) return false;
    if (isSameFile(stat, ancestor)) return true;
    below = stat;
  }
}

/** Whether a move would change only the case or Unicode form of its source's name. */
export function onlyRespells({ kernel }: Os, { source, destination }: Transfer): boolean {
  return (
    ifPossible(() => isRespelling(kernel, [AT_FDCWD, source], [AT_FDCWD, destination])) === true
  );
}

/** Refuses a transfer onto its source under any name, or into its own subtree. */
export function refuseOverlap(op: "copy" | "move", os: Os, transfer: Transfer): void {
  const { destination } = transfer;
  const tryStat = (path: string, follow: boolean): Stat | undefined =>
    ifPossible(() => os.kernel.fstatat(AT_FDCWD, path, follow ? 0 : AT_SYMLINK_NOFOLLOW));
  const source = tryStat(transfer.source, op === "copy");
  if (!source) return;
  const entry = tryStat(destination, false);
  if (entry && op === "move" && onlyRespells(os, transfer)) return;
  const same = (a?: Stat, b?: Stat): boolean =>
    a !== undefined && b !== undefined && isSameFile(a, b);
  // Two symlinks to one file are distinct entries, so at most one side is followed at a time.
  const isAlias =
    entry &&
    (same(source, entry) ||
      same(source, tryStat(destination, true)) ||
      same(tryStat(transfer.source, true), entry) ||
      ifPossible(() =>
        isSameEntry(os.kernel, [AT_FDCWD, transfer.source], [AT_FDCWD, destination]),
      ));
  if (isAlias) throw refusal(op, transfer.source, `it is the same file as ${destination}`);
  if (
    typeOf(source) === S_IFDIR &&
    (isWithin(os, parentOf(destination), source) ||
      (!transfer.isInside && isWithin(os, destination, source)))
  ) {
    throw refusal(op, transfer.source, `${destination} lies inside it`);
  }
}

export function isDirectoryError(op: string, destination: string): PathError {
  return withHint(
    new PathError(op, destination, errno("EISDIR")),
    `DST is the new name itself; to put it inside, write ${asDirectory(destination)}`,
  );
}

/**
 * Refuses to replace a regular file with a pipe, socket or device: the user most likely wants its
 * bytes.
 */
export function refuseSpecialOverRegular(
  op: "copy" | "move",
  { source, destination }: Transfer,
  stat: Stat,
  old: Stat | undefined,
): void {
  if (!isSpecial(stat) || !old || typeOf(old) !== S_IFREG) return;
  throw withHint(
    refusal(op, source, `it is a pipe, a socket or a device, and ${destination} is a regular file`),
    `to take its bytes, use write ${destination} --from ${source}`,
  );
}
