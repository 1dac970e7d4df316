import { elementsOf } from "../base/paths.js";
import { O_CREATE } from "../kernel/constants.js";
import { errno } from "../kernel/errno.js";
import type { Kernel } from "../kernel/kernel.js";
import { isJournalName, JOURNAL_NAME } from "../kernel/reserved-names.js";

function visible(path: string): string {
  if (path.includes(JOURNAL_NAME) && elementsOf(path).some(isJournalName)) throw errno("ENOENT");
  return path;
}

/** A kernel on which no journal is listed or found. */
export function hidingJournals(kernel: Kernel): Kernel {
  return {
    ...kernel,
    openat: (dir, path, flags, mode) =>
      kernel.openat(dir, flags & O_CREATE ? path : visible(path), flags, mode),
    fstatat: (dir, path, flags) => kernel.fstatat(dir, visible(path), flags),
    faccessat: (dir, path, mode) => kernel.faccessat(dir, visible(path), mode),
    readlinkat: (dir, path) => kernel.readlinkat(dir, visible(path)),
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
