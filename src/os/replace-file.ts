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
import { copyAttributes, copyOwner } from "./metadata.js";
import { replacing } from "./staging.js";
import { unseenAttributes } from "./unseen-attributes.js";

export interface Replacement {
  /** The Unix permission bits for a file that does not exist yet. The umask applies. */
  perm: number;
  /**
   * Computes the exact mode to set, from the file's current mode or, for a new file, from `perm`.
   */
  mode?: (current: number) => number;
  /** The file to copy the owner, attributes and mode from. Default: the file being replaced. */
  like?: string;
  /** Go on if the owner cannot be kept. For a new file that merely takes after `like`. */
  mayChangeOwner?: boolean;
  fill(file: File): Work;
  /** Called once the new file is complete. Returns whether an existing file may be overwritten. */
  mayReplace?: () => boolean;
  /** Called after the replacement if extended attributes of the old file were not kept. */
  notice?: (text: string) => void;
}

/** Makes the entries of the directory `path` durable. An unreadable directory is skipped. */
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
 * Atomically replaces the content of `name`, or of its target if it is a symlink. At every instant,
 * and after a power cut, the path has either the complete old file or the complete new one.
 */
export function* replaceFile(
  kernel: Kernel,
  name: string,
  { perm, mode, like, mayChangeOwner, fill, mayReplace, notice }: Replacement,
): Work {
  const dropped: string[] = [];

  function* build(staged: string, old: Stat | undefined, metadataSource: string): Work {
    const flags = O_WRONLY | O_CREATE | O_EXCL;
    let exactMode = mode ? mode(old ? old.mode & 0o7777 : perm) : old && old.mode & 0o7777;
    // Create it write-only, so that nobody can open it for reading before its owner and mode are
    // set.
    const fd = kernel.openat(AT_FDCWD, staged, flags, exactMode === undefined ? perm : 0o200);
    const file = new File(kernel, fd, name, flags);
    yield* closingAfter(
      file,
      (function* () {
        if (old) {
          if (mayChangeOwner) exactMode = copyOwner(kernel, [fd, null], old);
          else keepOwner(file, old);
          const refused = copyAttributes(kernel, [AT_FDCWD, metadataSource], [fd, null], {
            mayInherit: true,
            withAccessLists: !mode,
          });
          const unseen = notice && unseenAttributes(kernel, metadataSource).values();
          dropped.push(...refused, ...[...(unseen ?? [])].flat());
        }
        yield* fill(file);
        if (exactMode !== undefined) kernel.fchmod(fd, exactMode);
        ifSupported("fsync", () => file.sync());
      })(),
    );
  }

  try {
    if (name === "") throw errno("ENOENT");
    const target = like ? name : followLinks(kernel, name);
    const metadataSource = like ?? target;
    const old = tolerating(["ENOENT"], () => kernel.fstatat(AT_FDCWD, metadataSource, 0));
    if (endsInSeparator(target) || (old && typeOf(old) === S_IFDIR)) throw errno("EISDIR");
    if (old && typeOf(old) !== S_IFREG)
      throw refusal("replace", name, "only a regular file can be replaced atomically");
    yield* replacing(
      { kernel, fd: AT_FDCWD, prefix: "" },
      target,
      (staged) => build(staged, old, metadataSource),
      mayReplace,
    );
    syncDirectory(kernel, AT_FDCWD, parentOf(target));
    if (dropped.length > 0)
      notice?.(`extended attributes (${dropped.join(", ")}) were not kept on ${name}`);
  } catch (error) {
    const failure = asPathError("open", name, error) as Error;
    throw hasCode(error, "EBUSY")
      ? withHint(failure, "a bind-mounted file cannot be replaced, only written in place")
      : failure;
  }
}
