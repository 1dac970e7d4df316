import type { Work } from "../base/work.js";
import { O_NOFOLLOW, O_NONBLOCK, O_RDONLY, S_IFLNK, S_IFREG } from "../kernel/constants.js";
import { closingAfter } from "../os/closing.js";
import type { Directory } from "../os/directory.js";
import { File } from "../os/file.js";
import { eachPiece } from "../os/transfer.js";

type Entry = [parent: Directory, name: string];

function open([{ kernel, fd, prefix }, name]: Entry): File {
  const flags = O_RDONLY | O_NONBLOCK | O_NOFOLLOW;
  return new File(kernel, kernel.openat(fd, name, flags, 0), prefix + name, flags);
}

function* digestOf(entry: Entry): Work<string> {
  const hash = process.getBuiltinModule("node:crypto").createHash("sha256");
  const file = open(entry);
  yield* closingAfter(
    file,
    eachPiece(file, (piece) => void hash.update(piece)),
  );
  return hash.digest("hex");
}

/** Whether two entries of one type have the same bytes, or as symlinks the same target. */
export function* hasSameContent(a: Entry, b: Entry, type: number): Work<boolean> {
  const target = ([{ kernel, fd }, name]: Entry): string => kernel.readlinkat(fd, name);
  if (type === S_IFLNK) return target(a) === target(b);
  return type !== S_IFREG || (yield* digestOf(a)) === (yield* digestOf(b));
}
