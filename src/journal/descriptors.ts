// Small operations on directories that the journal's parts share.
import { O_DIRECTORY, O_NOFOLLOW, O_RDONLY, S_IFDIR } from "../kernel/constants.js";
import { ifPossible, tolerating } from "../kernel/errno.js";
import { type Dirent, type Kernel, type Stat, typeOf } from "../kernel/kernel.js";
import { remainingEntries } from "../kernel/look-up.js";

/** A descriptor of a directory, and a name in it. */
export type Named = [fd: number, name: string];

/** The failures of a look-up with which any other call on that path fails too. */
export const UNREACHABLE = ["ENOTDIR", "EACCES", "ELOOP", "ENAMETOOLONG", "EINVAL"];

export const isDirectory = (stat: Stat): boolean => typeOf(stat) === S_IFDIR;

export function openDirectory(kernel: Kernel, fd: number, name: string): number {
  return kernel.openat(fd, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW, 0);
}

/** Nothing is lost if closing fails: the journal syncs what must last. */
export function release(kernel: Kernel, fd: number | undefined): void {
  if (fd !== undefined) ifPossible(() => kernel.close(fd));
}

export function withDescriptor<T>(kernel: Kernel, fd: number, use: (fd: number) => T): T {
  try {
    return use(fd);
  } finally {
    release(kernel, fd);
  }
}

export function list(kernel: Kernel, dir: number, name: string): Dirent[] {
  return withDescriptor(kernel, openDirectory(kernel, dir, name), (fd) =>
    remainingEntries(kernel, fd),
  );
}

/** Mode 0700, whatever the umask. */
export function makePrivateDirectory(kernel: Kernel, fd: number, name: string): void {
  kernel.mkdirat(fd, name, 0o700);
  if (process.umask() & 0o700) kernel.fchmodat(fd, name, 0o700, 0);
}

/** Makes a change to a directory that is not to show in its time. Only its owner can hide that. */
export function keepingModTime(kernel: Kernel, fd: number, change: () => void): void {
  const { mtimeNs } = kernel.fstatat(fd, ".", 0);
  change();
  tolerating(["EPERM", "EACCES"], () => kernel.utimensat(fd, ".", null, mtimeNs, 0));
}
