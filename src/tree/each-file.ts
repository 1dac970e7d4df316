// Finds the files that a command is to work on, among operands that may be files or trees.
import { lastElement } from "../base/paths.js";
import type { Work } from "../base/work.js";
import {
  O_NOCTTY,
  O_NOFOLLOW,
  O_NONBLOCK,
  O_RDONLY,
  S_IFDIR,
  S_IFREG,
} from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import { typeOf } from "../kernel/kernel.js";
import { isStagedByAnyone } from "../kernel/reserved-names.js";
import { each } from "../os/each.js";
import { onPath } from "../os/errors.js";
import { File } from "../os/file.js";
import type { OpenDirectory } from "../os/staging.js";
import { emptyTally, type Job } from "./job.js";
import type { Selection } from "./selection.js";
import { walkTree } from "./walk.js";

/** These follow no symlink and wait for no FIFO, in case a file was replaced since it was listed. */
export const READ_LISTED_FILE: number = O_RDONLY | O_NONBLOCK | O_NOCTTY | O_NOFOLLOW;

export function openListed(
  { kernel, fd, prefix }: OpenDirectory,
  name: string,
  follow = false,
): File {
  const flags = follow ? READ_LISTED_FILE & ~O_NOFOLLOW : READ_LISTED_FILE;
  const open = (): number => kernel.openat(fd, name, flags, 0);
  return new File(kernel, onPath("open", prefix + name, open), prefix + name, flags);
}

export interface FileVisitor {
  /** Called for an operand that is not a directory, and that the selection picks. */
  onOperand(path: string): Work | void;
  /** Called for each selected regular file below a directory, in the order of `walk`. */
  onFound(parent: OpenDirectory, name: string): Work | void;
  /** The selection for the files below directories, if it is not that for operands. */
  inTrees?: Selection;
  /** Called before a directory is searched. It may throw to refuse that. */
  onTree?(path: string): void;
}

export function eachFile(
  job: Job,
  paths: readonly string[],
  selection: Selection,
  visitor: FileVisitor,
): Work {
  const { os } = job;
  return each(paths, job, (path) => {
    const stat = ifPossible(() => os.stat(path).sys);
    if (stat && typeOf(stat) === S_IFDIR) {
      visitor.onTree?.(path);
      return walkTree({ ...job, tally: emptyTally() }, path, visitor.inTrees ?? selection, {
        sorted: true,
        followTop: true,
        onFile: (parent, name, type) =>
          type === S_IFREG && !isStagedByAnyone(name) ? visitor.onFound(parent, name) : undefined,
      });
    }
    const isPicked =
      !stat ||
      (!selection.on(os.kernel).excludesOperand(path, typeOf(stat)) &&
        selection.matches("", lastElement(path), typeOf(stat)) &&
        selection.passes(stat));
    return isPicked ? visitor.onOperand(path) : undefined;
  });
}
