// Carries a file's owner, attributes, mode and times over to another.
import { AT_SYMLINK_NOFOLLOW, S_ISGID, S_ISUID } from "../kernel/constants.js";
import { tolerating } from "../kernel/errno.js";
import type { Kernel, Stat } from "../kernel/kernel.js";
import { ifSupported, tryOptional } from "../kernel/optional-calls.js";

/** An open file (`name` is null), or a name in an open directory, which is not followed. */
export type Subject = readonly [fd: number, name: string | null];

const NOT_ALLOWED = ["EPERM", "EINVAL", "ENOTSUP", "EACCES", "ENOSYS"];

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

/**
 * Copies extended attributes, access lists among them. `to` loses any list that it inherited.
 * Returns the names of those that its filesystem has no place for, or the user no right to set.
 */
export function copyAttributes(
  kernel: Kernel,
  from: Subject,
  to: Subject,
  { mayInherit, withAccessLists = true }: { mayInherit: boolean; withAccessLists?: boolean },
): string[] {
  if (mayInherit) dropAccessLists(kernel, to);
  const names = ifSupported("xattr", () => kernel.listxattr(from[0], from[1])) ?? [];
  // An access list sets the mode, and may so take away the right to set the others.
  names.sort((a, b) => Number(isAccessList(a)) - Number(isAccessList(b)));
  const dropped: string[] = [];
  for (const name of names) {
    if (isAccessList(name) && !withAccessLists) continue;
    const copy = (): void => kernel.setxattr(...to, name, kernel.getxattr(...from, name));
    // The system gives every new file a SELinux label of its own choice.
    if (!tryOptional("xattr", copy) && name !== "security.selinux") dropped.push(name);
  }
  return dropped;
}

export function dropAccessLists(kernel: Kernel, subject: Subject): void {
  ifSupported("xattr", () => {
    for (const name of kernel.listxattr(...subject)) {
      if (isAccessList(name)) kernel.setxattr(...subject, name, null);
    }
  });
}

export function setMode(kernel: Kernel, [fd, name]: Subject, mode: number): void {
  if (name === null) kernel.fchmod(fd, mode);
  else kernel.fchmodat(fd, name, mode, AT_SYMLINK_NOFOLLOW);
}

export function setTimes(kernel: Kernel, [fd, name]: Subject, { atimeNs, mtimeNs }: Stat): void {
  if (name === null) kernel.futimens(fd, atimeNs, mtimeNs);
  else kernel.utimensat(fd, name, atimeNs, mtimeNs, AT_SYMLINK_NOFOLLOW);
}
