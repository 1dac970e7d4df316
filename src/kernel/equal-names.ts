// Asks a filesystem which names it takes for equal, without changing anything. Inode numbers alone
// cannot tell: hard links share one, and FUSE may give each spelling of a name its own.
import { closestSpelling, foldName, inOtherCase, mayBeShortName } from "../base/name-folding.js";
import { isEntryName, lastElement, parentOf, siblingOf, trimSeparators } from "../base/paths.js";
import {
  AT_SYMLINK_NOFOLLOW,
  O_DIRECTORY,
  O_NOFOLLOW,
  O_NONBLOCK,
  O_PATH,
  O_RDONLY,
  S_IFDIR,
  S_IFREG,
} from "./constants.js";
import { hasCode, ifPossible, tolerating } from "./errno.js";
import { hasUnstableInodes } from "./filesystem-types.js";
import { isSameFile, type Kernel, type Stat, typeOf } from "./kernel.js";
import { remainingEntries } from "./look-up.js";

/** A path, and the descriptor that it is relative to. */
export type EntryPath = readonly [dir: number, path: string];

/** Any other failure is thrown, since it must not pass for "these names differ". */
const OUT_OF_REACH = ["ENOENT", "ENOTDIR", "EACCES", "EPERM", "ELOOP", "ENAMETOOLONG", "EINVAL"];

/** The entry's `lstat`, or undefined if the path leads to none. */
export function entryAt(kernel: Kernel, [dir, path]: EntryPath): Stat | undefined {
  return tolerating(OUT_OF_REACH, () =>
    kernel.fstatat(dir, trimSeparators(path), AT_SYMLINK_NOFOLLOW),
  );
}

function inDirectory<T>(
  kernel: Kernel,
  [dir, path]: EntryPath,
  flags: number,
  use: (fd: number) => T,
): T | undefined {
  const fd = tolerating(OUT_OF_REACH, () => kernel.openat(dir, path, flags | O_DIRECTORY, 0));
  if (fd === undefined) return undefined;
  try {
    return use(fd);
  } finally {
    ifPossible(() => kernel.close(fd));
  }
}

/** The names in a directory, or undefined if it cannot be read. */
export function namesIn(kernel: Kernel, directory: EntryPath): string[] | undefined {
  return inDirectory(kernel, directory, O_RDONLY, (fd) =>
    remainingEntries(kernel, fd).map(({ name }) => name),
  );
}

function listedAs(kernel: Kernel, [dir, path]: EntryPath, names: string[]): string | undefined {
  const name = lastElement(path);
  if (names.includes(name)) return name;
  const stat = entryAt(kernel, [dir, path]);
  if (!stat) return undefined;
  const key = foldName(name);
  const similar = names.filter((other) => foldName(other) === key);
  const same = (similar.length === 0 && mayBeShortName(name) ? names : similar).filter((other) => {
    const found = entryAt(kernel, [dir, siblingOf(path, other)]);
    return found && isSameFile(found, stat);
  });
  return closestSpelling(name, same.length > 0 ? same : similar);
}

/** The name under which its directory lists the entry that a path leads to, if there is one. */
export function storedName(kernel: Kernel, [dir, path]: EntryPath): string | undefined {
  const names = namesIn(kernel, [dir, parentOf(path)]);
  return names && listedAs(kernel, [dir, path], names);
}

/**
 * Whether a name that was just found is only in FUSE's cache, as it is for a moment after its file
 * has gone under another spelling.
 */
export function isStale(kernel: Kernel, [dir, path]: EntryPath): boolean {
  const parent: EntryPath = [dir, parentOf(path)];
  if (!hasUnstableInodesAt(kernel, parent)) return false;
  const names = namesIn(kernel, parent);
  if (!names || listedAs(kernel, [dir, path], names) !== undefined) return false;
  // It may yet be an alias of a kind that is not known here. Opening it goes past the cache.
  const stat = entryAt(kernel, [dir, path]);
  if (stat && typeOf(stat) === S_IFDIR)
    return !tolerating(["ENOENT"], () => namesIn(kernel, [dir, path]))?.length;
  if (stat && typeOf(stat) !== S_IFREG) return false;
  try {
    kernel.close(kernel.openat(dir, path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK, 0));
    return false;
  } catch (error) {
    return hasCode(error, "ENOENT");
  }
}

function hasUnstableInodesAt(kernel: Kernel, directory: EntryPath): boolean {
  const isUnstable = (fd: number): boolean => hasUnstableInodes(kernel.fstatfs(fd));
  return inDirectory(kernel, directory, O_PATH, isUnstable) === true;
}

function mayBeSameFile(kernel: Kernel, a: Stat, b: Stat, directory: EntryPath): boolean {
  return isSameFile(a, b) || (a.dev === b.dev && hasUnstableInodesAt(kernel, directory));
}

function isSameDirectory(kernel: Kernel, a: EntryPath, b: EntryPath): boolean {
  if (a[0] === b[0] && a[1] === b[1]) return true;
  const [first, second] = [a, b].map((at) =>
    tolerating(OUT_OF_REACH, () => kernel.fstatat(...at, 0)),
  );
  return (first && second && isSameFile(first, second)) || isSameEntry(kernel, a, b);
}

/** Whether two paths lead to one entry of one directory. Two hard links are two entries. */
export function isSameEntry(kernel: Kernel, a: EntryPath, b: EntryPath): boolean {
  const [nameA, nameB] = [lastElement(a[1]), lastElement(b[1])];
  if (foldName(nameA) !== foldName(nameB) || !isEntryName(nameA) || !isEntryName(nameB))
    return false;
  const second = entryAt(kernel, b);
  const first = second && entryAt(kernel, a);
  const parent: EntryPath = [a[0], parentOf(a[1])];
  if (!first || !mayBeSameFile(kernel, first, second, parent)) return false;
  if (!isSameDirectory(kernel, parent, [b[0], parentOf(b[1])])) return false;
  if (nameA === nameB) return true;
  const names = namesIn(kernel, parent);
  if (!names) return isSameFile(first, second) && (first.nlink === 1 || typeOf(first) === S_IFDIR);
  const stored = listedAs(kernel, a, names);
  return stored !== undefined && stored === listedAs(kernel, b, names);
}

/** Whether a rename from `a` to `b` would change only the case or Unicode form of a name. */
export function isRespelling(kernel: Kernel, a: EntryPath, b: EntryPath): boolean {
  return lastElement(a[1]) !== lastElement(b[1]) && isSameEntry(kernel, a, b);
}

/**
 * Whether an entry is also found under the name that `respell` gives. It is undefined if that
 * cannot be told, because the entry is missing or its name has no other spelling.
 */
export function isFoundRespelled(
  kernel: Kernel,
  [dir, path]: EntryPath,
  respell: (name: string) => string = inOtherCase,
): boolean | undefined {
  const name = lastElement(path);
  if (!isEntryName(name) || respell(name) === name || !entryAt(kernel, [dir, path]))
    return undefined;
  return isSameEntry(kernel, [dir, path], [dir, siblingOf(path, respell(name))]);
}
