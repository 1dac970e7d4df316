import { ifPossible } from "../../kernel/errno.js";
import type { Stat } from "../../kernel/kernel.js";
import { list, type Named } from "../descriptors.js";
import type { JournalWriter } from "./journal-writer.js";
import { metadataCalls } from "./metadata-calls.js";

/**
 * Removes a read-only directory that holds only the run's own trash, and returns false for any
 * other. The trash rules out `rmdir`, and a move takes write permission, so that is given first.
 */
export function removeReadOnlyHolder(
  writer: JournalWriter,
  [dir, path]: Named,
  { mode }: Stat,
  moveToTrash: () => void,
): boolean {
  if (mode & 0o200 || !writer.trash.hasRemote) return false;
  const entries = ifPossible(() => list(writer.kernel, dir, path)) ?? [];
  if (entries.length === 0 || !entries.every(({ name }) => writer.trash.isOwn(name))) return false;
  const { fchmodat } = metadataCalls(writer);
  fchmodat(dir, path, (mode & 0o7777) | 0o200, 0);
  try {
    moveToTrash();
  } catch (error) {
    ifPossible(() => fchmodat(dir, path, mode & 0o7777, 0));
    throw error;
  }
  return true;
}
