// Copies a file's owner, extended attributes, mode and times to another file.
import { AT_SYMLINK_NOFOLLOW, S_ISGID, S_ISUID } from "../kernel/constants.js";
import { succeeds } from "../kernel/errno.js";
import type { Kernel, Stat } from "../kernel/kernel.js";
import { ifSupported, tryOptional } from "../kernel/optional-calls.js";

/** An open file (`name` is null), or an entry of an open directory. A symlink is not followed. */
export type FileRef = readonly [fd: number, name: string | null];

const NOT_ALLOWED = ["EPERM", "EINVAL", "ENOTSUP", "EACCES", "ENOSYS"];

/**
 * Gives the file the owner and group of `like`, as far as permitted. Returns the mode that is then
 * safe to set.
 */
export function copyOwner(
  kernel: Kernel,
  file: FileRef,
  like: Pick<Stat, "uid" | "gid" | "mode">,
): number {
  const chown = (uid: number, gid: number): boolean =>
    succeeds(NOT_ALLOWED, () => setOwner(kernel, file, uid, gid));
  if (chown(like.uid, like.gid)) return like.mode & 0o7777;
  chown(-1, like.gid);
  // With a different owner, set-user-ID and set-group-ID would grant the wrong user's privileges.
  return like.mode & 0o7777 & ~(S_ISUID | S_ISGID);
}

const isAccessList = (name: string): boolean => name.startsWith("system.posix_acl_");

/**
 * Copies extended attributes, including ACLs. With `mayInherit`, any ACL that `to` inherited is
 * removed first. Returns the names that could not be set, for lack of support or of permission.
 */
export function copyAttributes(
  kernel: Kernel,
  from: FileRef,
  to: FileRef,
  { mayInherit, withAccessLists = true }: { mayInherit: boolean; withAccessLists?: boolean },
): string[] {
  if (mayInherit) dropAccessLists(kernel, to);
  const names = ifSupported("xattr", () => kernel.listxattr(from[0], from[1])) ?? [];
  // Set ACLs last: an ACL changes the mode, which may remove the permission to set other
  // attributes.
  names.sort((a, b) => Number(isAccessList(a)) - Number(isAccessList(b)));
  const dropped: string[] = [];
  for (const name of names) {
    if (isAccessList(name) && !withAccessLists) continue;
    const copy = (): void => kernel.setxattr(...to, name, kernel.getxattr(...from, name));
    // A SELinux label is not reported, because the system assigns its own to every new file.
    if (!tryOptional("xattr", copy) && name !== "security.selinux") dropped.push(name);
  }
  return dropped;
}

export function dropAccessLists(kernel: Kernel, file: FileRef): void {
  ifSupported("xattr", () => {
    for (const name of kernel.listxattr(...file)) {
      if (isAccessList(name)) kernel.setxattr(...file, name, null);
    }
  });
}

export function setOwner(kernel: Kernel, [fd, name]: FileRef, uid: number, gid: number): void {
  if (name === null) kernel.fchown(fd, uid, gid);
  else kernel.fchownat(fd, name, uid, gid, AT_SYMLINK_NOFOLLOW);
}

export function setMode(kernel: Kernel, [fd, name]: FileRef, mode: number): void {
  if (name === null) kernel.fchmod(fd, mode);
  else kernel.fchmodat(fd, name, mode, AT_SYMLINK_NOFOLLOW);
}

export function setTimes(
  kernel: Kernel,
  [fd, name]: FileRef,
  { atimeNs, mtimeNs }: Pick<Stat, "atimeNs" | "mtimeNs">,
): void {
  if (name === null) kernel.futimens(fd, atimeNs, mtimeNs);
  else kernel.utimensat(fd, name, atimeNs, mtimeNs, AT_SYMLINK_NOFOLLOW);
}
