// The top wrapper on Windows. It brings every path into one form, so that `--root`, the dry run and
// the journal see the same file as Windows does, and refuses names that Windows cannot hold.
import { isDots, lastElement } from "../base/paths.js";
import { isDevicePath, normalize, whyNameIsInvalid } from "../base/windows-names.js";
import { AT_FDCWD, AT_SYMLINK_NOFOLLOW, O_CREATE } from "../kernel/constants.js";
import { Errno, isPossible } from "../kernel/errno.js";
import type { Kernel } from "../kernel/kernel.js";

const ErrControlCharacter = new Errno(
  "EINVAL",
  "a path on Windows cannot hold a control character; in an Osfile, separate folders with /",
);

const wrapped = new WeakSet<Kernel>();

export function withWindowsPaths(kernel: Kernel): Kernel {
  if (wrapped.has(kernel)) return kernel;

  function spell(dir: number, path: string): string {
    if (/\p{Cc}(?<![\x7f-\x9f])/u.test(path)) throw ErrControlCharacter;
    // A name from a listing is taken as it is, even if it is that of a device.
    if (dir !== AT_FDCWD && lastElement(path) === path) return path;
    return normalize(path, kernel.getcwd);
  }

  /** Node could create such a file, but most other programs could neither open nor remove it. */
  function spellNew(dir: number, given: string): string {
    const path = spell(dir, given);
    const name = lastElement(path);
    const reason = isDots(name) || isDevicePath(path) ? undefined : whyNameIsInvalid(name);
    if (reason && !isPossible(() => kernel.fstatat(dir, path, AT_SYMLINK_NOFOLLOW)))
      throw new Errno("EINVAL", reason);
    return path;
  }

  const result: Kernel = {
    ...kernel,
    openat: (dir, path, flags, mode) =>
      kernel.openat(dir, (flags & O_CREATE ? spellNew : spell)(dir, path), flags, mode),
    fstatat: (dir, path, flags) => kernel.fstatat(dir, spell(dir, path), flags),
    faccessat: (dir, path, mode) => kernel.faccessat(dir, spell(dir, path), mode),
    fchmodat: (dir, path, ...rest) => kernel.fchmodat(dir, spell(dir, path), ...rest),
    fchownat: (dir, path, ...rest) => kernel.fchownat(dir, spell(dir, path), ...rest),
    utimensat: (dir, path, ...rest) => kernel.utimensat(dir, spell(dir, path), ...rest),
    mkdirat: (dir, path, mode) => kernel.mkdirat(dir, spellNew(dir, path), mode),
    unlinkat: (dir, path, flags) => kernel.unlinkat(dir, spell(dir, path), flags),
    renameat: (dir, path, newDir, newPath, flags) =>
      kernel.renameat(dir, spell(dir, path), newDir, spellNew(newDir, newPath), flags),
    linkat: (dir, path, newDir, newPath) =>
      kernel.linkat(dir, spell(dir, path), newDir, spellNew(newDir, newPath)),
    symlinkat: (target, dir, path) => kernel.symlinkat(target, dir, spellNew(dir, path)),
    readlinkat: (dir, path) => kernel.readlinkat(dir, spell(dir, path)),
    announceAs:
      kernel.announceAs && ((staged, name) => kernel.announceAs!(spell(AT_FDCWD, staged), name)),
    chdir: (path) => kernel.chdir(spell(AT_FDCWD, path)),
  };
  if (kernel.unannounced)
    Object.assign(result, { unannounced: withWindowsPaths(kernel.unannounced) });
  wrapped.add(result);
  return result;
}
