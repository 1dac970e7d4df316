// Decides where an archive's entry goes, and whether it is wanted.
import { foldName } from "../base/name-folding.js";
import { isEntryName, joinElements, SEPARATOR } from "../base/paths.js";
import { S_IFDIR } from "../kernel/constants.js";
import { Errno, errno } from "../kernel/errno.js";
import { isJournalName } from "../kernel/reserved-names.js";
import type { Selection } from "../tree/selection.js";

const MAX_PATH_LENGTH = 4096;
const OUTSIDE = "ERR_OUTSIDE";

export const ErrAbsolute: Errno = new Errno(OUTSIDE, "its path is absolute, so it was not written");
const ErrOutside = new Errno(OUTSIDE, "it would land outside the directory, so it was not written");
const ErrJournal = new Errno("EPERM", "it has the name of a journal, so it was not written");

/**
 * The names that are left after the first `strip`, or undefined if none is. As in GNU tar, a
 * leading `.` counts as one. So does a leading slash, which otherwise stays as an empty name.
 */
export function namesOfEntry(path: string, strip: number): string[] | undefined {
  const all = path.split(SEPARATOR).filter((name, i) => name !== "" || (i === 0 && path !== ""));
  if (strip > 0 && all.length <= strip) return undefined;
  return all.slice(strip).filter((name) => name !== ".");
}

/** Why an entry with these names must not be written, if it must not. */
export function objectionTo(names: readonly string[]): Errno | undefined {
  if (names[0] === "") return ErrAbsolute;
  if (!names.every(isEntryName)) return ErrOutside;
  if (names.some((name) => name[0] === "." && isJournalName(foldName(name)))) return ErrJournal;
  return joinElements(names).length > MAX_PATH_LENGTH ? errno("ENAMETOOLONG") : undefined;
}

function isExcluded(selection: Selection, names: readonly string[], type: number): boolean {
  let above = "";
  return names.some((name, i) => {
    const excluded = selection.excludes(above, name, i === names.length - 1 ? type : S_IFDIR);
    above += name + SEPARATOR;
    return excluded;
  });
}

export function isSelected(selection: Selection, names: readonly string[], type: number): boolean {
  if (!selection.entersAll && isExcluded(selection, names, type)) return false;
  if (selection.picksAll) return true;
  const above = names.slice(0, -1).map((name) => name + SEPARATOR);
  return names.length > 0 && selection.matches(above.join(""), names.at(-1)!, type);
}
