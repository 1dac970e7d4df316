// `chmod` and `chown` on every entry that a selection picks. No symlink below the top is followed.
import { AT_SYMLINK_NOFOLLOW, S_IFDIR, S_IFLNK } from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import type { Work } from "../base/work.js";
import type { Directory } from "../os/directory.js";
import { onPath } from "../os/errors.js";
import { applyMode, type ModeChange } from "../values/mode.js";
import type { Owner } from "../values/owner.js";
import { refuseRootDirectory } from "./boundaries.js";
import type { Job } from "./job.js";
import type { Selection } from "./selection.js";
import { walkTree } from "./walk.js";

const OWNER_READ_SEARCH = 0o500;

function refuseRoot(op: string, { os }: Job, root: string): void {
  const info = ifPossible(() => os.stat(root));
  if (info) refuseRootDirectory(op, os.kernel, root, info.sys);
}

export function chmodTree(job: Job, root: string, change: ModeChange, selection: Selection): Work {
  const { kernel } = job.os;
  /**
   * Modes that would deny us access to a directory. Each is applied after the directory's contents.
   */
  const postponed = new Map<string, number>();
  const flagsFor = (parent: Directory): number => (parent.depth < 0 ? 0 : AT_SYMLINK_NOFOLLOW);
  const chmod = (parent: Directory, name: string, mode: number): void =>
    onPath("chmod", parent.prefix + name, () =>
      kernel.fchmodat(parent.fd, name, mode, flagsFor(parent)),
    );

  refuseRoot("chmod", job, root);
  return walkTree(job, root, selection, {
    followTop: true,
    before(parent, name, type) {
      if (type === S_IFLNK) return;
      const path = parent.prefix + name;
      const current =
        typeof change === "number"
          ? 0
          : onPath("lstat", path, () => kernel.fstatat(parent.fd, name, flagsFor(parent))).mode;
      const mode = applyMode(change, current, type === S_IFDIR);
      if (type === S_IFDIR && (mode & OWNER_READ_SEARCH) !== OWNER_READ_SEARCH)
        postponed.set(path, mode);
      else chmod(parent, name, mode);
    },
    after(parent, name, type) {
      const mode = type === S_IFDIR ? postponed.get(parent.prefix + name) : undefined;
      if (mode === undefined) return;
      postponed.delete(parent.prefix + name);
      chmod(parent, name, mode);
    },
  });
}

/**
 * Changes a directory's owner after its contents, so the new owner cannot add entries during the
 * walk.
 */
export function chownTree(
  job: Job,
  root: string,
  { uid, gid }: Owner,
  selection: Selection,
  followTop = true,
): Work {
  refuseRoot("chown", job, root);
  return walkTree(job, root, selection, {
    followTop,
    after: (parent, name) =>
      onPath("chown", parent.prefix + name, () =>
        parent.kernel.fchownat(
          parent.fd,
          name,
          uid,
          gid,
          followTop && parent.depth < 0 ? 0 : AT_SYMLINK_NOFOLLOW,
        ),
      ),
  });
}
