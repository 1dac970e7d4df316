// Carries a file's owner, attributes, mode and times over to another.
import { AT_SYMLINK_NOFOLLOW, S_IFLNK, S_ISGID, S_ISUID } from "../kernel/constants.js";
import { tolerating } from "../kernel/errno.js";
import { type Kernel, type Stat, typeOf } from "../kernel/kernel.js";

/** An open file (`name` is null), or a name in an open directory, which is not followed. */
export type Subject = readonly [fd: number, name: string | null];

const NOT_ALLOWED = ["EPERM", "EINVAL", "ENOTSUP", "EACCES"];
/** As with `cp -a`, what the filesystem has no place for, or the user no right to, is left behind. */
const NO_ATTRIBUTES = ["ENOTSUP", "EPERM", "EACCES", "ENODATA", "EINVAL", "ENOENT"];

/** Gives the owner of `like` where that is allowed, and returns the mode that is safe afterwards. */
export function copyOwner(kernel: Kernel, [fd, name]: Subject, like: Stat): number {
  const chown = (uid: number, gid: number): boolean | undefined =>
    tolerating(NOT_ALLOWED, () => {
      if (name === null) kernel.fchown(fd, uid, gid);
      else kernel.fchownat(fd, name, uid, gid, AT_SYMLINK_NOFOLLOW);
      return true;
    });
  if (chown(like.uid, like.gid)) return like.mode & 0o7777;
  chown(-1, like.gid);
  // These bits would now lend another user's rights than they did.
  return like.mode & 0o7777 & ~(S_ISUID | S_ISGID);
}

const isAccessList = (name: string): boolean => name.startsWith("system.posix_acl_");

/** Copies extended attributes, access lists among them. `to` loses any list that it inherited. */
export function copyAttributes(
  kernel: Kernel,
  from: Subject,
  to: Subject,
  { mayInherit, withAccessLists = true }: { mayInherit: boolean; withAccessLists?: boolean },
): void {
  if (mayInherit) dropAccessLists(kernel, to);
  const names = tolerating(NO_ATTRIBUTES, () => kernel.listxattr(from[0], from[1]));
  if (!names?.length) return;
  // An access list sets the mode, and may so take away the right to set the others.
  for (const name of names.sort((a, b) => Number(isAccessList(a)) - Number(isAccessList(b)))) {
    if (isAccessList(name) && !withAccessLists) continue;
    tolerating(NO_ATTRIBUTES, () => kernel.setxattr(...to, name, kernel.getxattr(...from, name)));
  }
}

export function dropAccessLists(kernel: Kernel, subject: Subject): void {
  tolerating(NO_ATTRIBUTES, () => {
    for (const name of kernel.listxattr(...subject)) {
      if (isAccessList(name)) kernel.setxattr(...subject, name, null);
    }
  });
}

/** Sets the mode (a symlink has none) and the times of `like`. */
export function setModeAndTimes(
  kernel: Kernel,
  [fd, name]: Subject,
  mode: number,
  like: Stat,
): void {
  if (name === null) {
    kernel.fchmod(fd, mode);
    kernel.futimens(fd, like.atimeNs, like.mtimeNs);
  } else {
    if (typeOf(like) !== S_IFLNK) kernel.fchmodat(fd, name, mode, AT_SYMLINK_NOFOLLOW);
    kernel.utimensat(fd, name, like.atimeNs, like.mtimeNs, AT_SYMLINK_NOFOLLOW);
  }
}
