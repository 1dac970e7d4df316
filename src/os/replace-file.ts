import {
  AT_FDCWD,
  O_CREATE,
  O_DIRECTORY,
  O_EXCL,
  O_RDONLY,
  O_WRONLY,
  S_IFDIR,
  S_IFREG,
} from "../kernel/constants.js";
import { errno, hasCode, tolerating } from "../kernel/errno.js";
import { type Kernel, type Stat, typeOf } from "../kernel/kernel.js";
import { ifSupported } from "../kernel/optional-calls.js";
import { endsInSeparator, parentOf } from "../base/paths.js";
import type { Work } from "../base/work.js";
import { closing, closingAfter } from "./closing.js";
import { asPathError, onPath, refusal, withHint } from "./errors.js";
import { File } from "./file.js";
import { followLinks } from "./follow-links.js";
import { copyAttributes } from "./metadata.js";
import { replacing } from "./staging.js";

export interface Replacement {
  /** For a file that does not exist yet, as Unix bits. The umask is taken from it. */
  perm: number;
  /** The exact mode, given the one that the file has or would get. */
  mode?: (current: number) => number;
  /** The file to take the owner, attributes and mode from, if not the one that is replaced. */
  like?: string;
  fill(file: File): Work;
  /** Runs once the new file is whole, and says whether it may replace what has the name. */
  makeRoom?: () => boolean;
}

/** Makes the names in the directory `path` durable. One that cannot be read cannot be synced. */
export function syncDirectory(kernel: Kernel, dir: number, path: string): void {
  onPath("sync", path, () =>
    ifSupported("syncDirectory", () => {
      const fd = kernel.openat(dir, path, O_RDONLY | O_DIRECTORY, 0);
      closing({ close: () => kernel.close(fd) }, () => kernel.fsync(fd));
    }),
  );
}

function keepOwner(file: File, { uid, gid }: Stat): void {
  const { sys } = file.stat();
  if (sys.uid === uid && sys.gid === gid) return;
  try {
    file.chown(uid, gid);
  } catch (error) {
    throw withHint(
      error as Error,
      `the new file could not keep the owner ${uid}:${gid}, so nothing was replaced`,
    );
  }
}

/**
 * Gives `name`, or what it is a symlink to, a new content. At every instant, and after a power cut,
 * the name has the whole old file or the whole new one.
 */
export function* replaceFile(
  kernel: Kernel,
  name: string,
  { perm, mode, like, fill, makeRoom }: Replacement,
): Work {
  function* build(staged: string, old: Stat | undefined, model: string): Work {
    const flags = O_WRONLY | O_CREATE | O_EXCL;
    const exact = mode ? mode(old ? old.mode & 0o7777 : perm) : old && old.mode & 0o7777;
    // Nobody may open it to read before it has its owner and its mode.
    const fd = kernel.openat(AT_FDCWD, staged, flags, exact === undefined ? perm : 0o200);
    const file = new File(kernel, fd, name, flags);
    yield* closingAfter(
      file,
      (function* () {
        if (old) {
          keepOwner(file, old);
          copyAttributes(kernel, [AT_FDCWD, model], [fd, null], {
            mayInherit: true,
            withAccessLists: !mode,
          });
        }
        yield* fill(file);
        if (exact !== undefined) kernel.fchmod(fd, exact);
        file.sync();
      })(),
    );
  }

  try {
    if (name === "") throw errno("ENOENT");
    const target = like ? name : followLinks(kernel, name);
    const model = like ?? target;
    const old = tolerating(["ENOENT"], () => kernel.fstatat(AT_FDCWD, model, 0));
    if (endsInSeparator(target) || (old && typeOf(old) === S_IFDIR)) throw errno("EISDIR");
    if (old && typeOf(old) !== S_IFREG)
      throw refusal("replace", name, "only a regular file can be replaced atomically");
    yield* replacing(
      { kernel, fd: AT_FDCWD, prefix: "" },
      target,
      (staged) => build(staged, old, model),
      makeRoom,
    );
    syncDirectory(kernel, AT_FDCWD, parentOf(target));
  } catch (error) {
    const failure = asPathError("open", name, error) as Error;
    throw hasCode(error, "EBUSY")
      ? withHint(failure, "a file that is mounted by itself can only be written in place")
      : failure;
  }
}
