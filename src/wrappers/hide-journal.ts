import { mayBeShortName } from "../base/name-folding.js";
import { O_CREATE } from "../kernel/constants.js";
import { errno } from "../kernel/errno.js";
import { belowJournal, type Dirent, type Kernel } from "../kernel/kernel.js";
import { namesJournal, passesJournal } from "../kernel/reserved-aliases.js";

/** Wraps `kernel` to hide journals: listings omit them, and looking one up fails with ENOENT. */
export function hidingJournals(kernel: Kernel): Kernel {
  const showingJournals = belowJournal(kernel);
  function rejectJournal(dir: number, path: string): string {
    if (passesJournal(showingJournals, [dir, path])) throw errno("ENOENT");
    return path;
  }
  return {
    ...kernel,
    showingJournals,
    openat: (dir, path, flags, mode) =>
      kernel.openat(dir, flags & O_CREATE ? path : rejectJournal(dir, path), flags, mode),
    fstatat: (dir, path, flags) => kernel.fstatat(dir, rejectJournal(dir, path), flags),
    faccessat: (dir, path, mode) => kernel.faccessat(dir, rejectJournal(dir, path), mode),
    readlinkat: (dir, path) => kernel.readlinkat(dir, rejectJournal(dir, path)),
    getdents(fd) {
      // A name that is listed is never another entry's short name.
      const isJournal = ({ name }: Dirent): boolean =>
        !mayBeShortName(name) && namesJournal(showingJournals, [fd, name]);
      for (;;) {
        const all = kernel.getdents(fd);
        if (!all.some(isJournal)) return all;
        const shown = all.filter((entry) => !isJournal(entry));
        if (shown.length > 0) return shown;
      }
    },
  };
}
