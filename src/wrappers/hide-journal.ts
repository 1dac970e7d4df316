import { elementsOf } from "../base/paths.js";
import { O_CREATE } from "../kernel/constants.js";
import { errno } from "../kernel/errno.js";
import { belowJournal, type Kernel } from "../kernel/kernel.js";
import { isJournalName, JOURNAL_NAME } from "../kernel/reserved-names.js";

function rejectJournal(path: string): string {
  if (path.includes(JOURNAL_NAME) && elementsOf(path).some(isJournalName)) throw errno("ENOENT");
  return path;
}

/** Wraps `kernel` to hide journals: listings omit them, and looking one up fails with ENOENT. */
export function hidingJournals(kernel: Kernel): Kernel {
  return {
    ...kernel,
    showingJournals: belowJournal(kernel),
    openat: (dir, path, flags, mode) =>
      kernel.openat(dir, flags & O_CREATE ? path : rejectJournal(path), flags, mode),
    fstatat: (dir, path, flags) => kernel.fstatat(dir, rejectJournal(path), flags),
    faccessat: (dir, path, mode) => kernel.faccessat(dir, rejectJournal(path), mode),
    readlinkat: (dir, path) => kernel.readlinkat(dir, rejectJournal(path)),
    getdents(fd) {
      for (;;) {
        const all = kernel.getdents(fd);
        if (!all.some(({ name }) => isJournalName(name))) return all;
        const shown = all.filter(({ name }) => !isJournalName(name));
        if (shown.length > 0) return shown;
      }
    },
  };
}
