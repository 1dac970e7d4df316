// Recognizes journals and lock directories under any name that their filesystem takes for theirs.
import { foldName, mayBeShortName } from "../base/name-folding.js";
import { childOf, elementsOf, lastElement, rootOf, siblingOf } from "../base/paths.js";
import { entryAt, type EntryPath, isSameEntry, storedName } from "./equal-names.js";
import type { Kernel } from "./kernel.js";
import { isJournalName } from "./reserved-names.js";

/** A quick test that nearly all other names and paths fail. */
const MAY_NAME_JOURNAL = /osfile-journal|~\d|[\u0080-\uffff]/i;
const LOCK_SUFFIX = ".lock";

/** Whether the last element of a path names a journal. */
export function namesJournal(kernel: Kernel, [dir, path]: EntryPath): boolean {
  if (!MAY_NAME_JOURNAL.test(path)) return false;
  const name = lastElement(path);
  if (isJournalName(name)) return true;
  const key = foldName(name);
  if (isJournalName(key)) return isSameEntry(kernel, [dir, path], [dir, siblingOf(path, key)]);
  if (!mayBeShortName(name) || !entryAt(kernel, [dir, path])) return false;
  return isJournalName(foldName(storedName(kernel, [dir, path]) ?? ""));
}

/** Whether any element of a path names a journal. */
export function passesJournal(kernel: Kernel, [dir, path]: EntryPath): boolean {
  if (!MAY_NAME_JOURNAL.test(path)) return false;
  let walked = rootOf(path);
  return elementsOf(path).some((name) => {
    walked = childOf(walked, name);
    return namesJournal(kernel, [dir, walked]);
  });
}

/** Whether a path ends in `.lock`, or in what its filesystem takes for that. */
export function hasLockSuffix(kernel: Kernel, [dir, path]: EntryPath): boolean {
  if (path.endsWith(LOCK_SUFFIX)) return true;
  if (path.slice(-LOCK_SUFFIX.length).toLowerCase() !== LOCK_SUFFIX) return false;
  return isSameEntry(kernel, [dir, path], [dir, path.slice(0, -LOCK_SUFFIX.length) + LOCK_SUFFIX]);
}
