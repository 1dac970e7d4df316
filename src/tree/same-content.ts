import type { Work } from "../base/work.js";
import { S_IFLNK, S_IFREG } from "../kernel/constants.js";
import type { Directory } from "../os/directory.js";
import { digestOfEntry } from "./digest.js";

type Entry = [parent: Directory, name: string];

function* digest(entry: Entry): Work<string> {
  const outcome = digestOfEntry(...entry, "sha256");
  return typeof outcome === "string" ? outcome : yield* outcome;
}

/** Whether two entries of one type have the same bytes, or as symlinks the same target. */
export function* hasSameContent(a: Entry, b: Entry, type: number): Work<boolean> {
  const target = ([{ kernel, fd }, name]: Entry): string => kernel.readlinkat(fd, name);
  if (type === S_IFLNK) return target(a) === target(b);
  return type !== S_IFREG || (yield* digest(a)) === (yield* digest(b));
}
