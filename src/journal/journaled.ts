import { O_CREATE, S_IFDIR } from "../kernel/constants.js";
import { errno } from "../kernel/errno.js";
import type { Dirents, Kernel } from "../kernel/kernel.js";
import { isJournalName, JOURNAL_NAME } from "../kernel/reserved-names.js";
import { fileCalls } from "./file-calls.js";
import type { Ledger } from "./ledger.js";
import { metadataCalls } from "./metadata-calls.js";
import { nameCalls } from "./name-calls.js";

function visible(path: string): string {
  if (path.includes(JOURNAL_NAME) && path.split("/").some(isJournalName)) throw errno("ENOENT");
  return path;
}

function unsupported(): never {
  throw errno("ENOTSUP");
}

/** A kernel that writes down how to undo each change before it makes it, and shows no journal. */
export function journaled(ledger: Ledger): Kernel {
  const { kernel, places } = ledger;
  const files = fileCalls(ledger);
  return {
    ...kernel,
    direct: false,
    ...files,
    ...nameCalls(ledger),
    ...metadataCalls(ledger),
    openat: (dir, path, flags, mode) =>
      files.openat(dir, flags & O_CREATE ? path : visible(path), flags, mode),
    fstat: (fd) => ledger.asSeen(kernel.fstat(fd), places.opened.get(fd)?.place),
    fstatat: (dir, path, flags) => ledger.asSeen(kernel.fstatat(dir, visible(path), flags)),
    faccessat: (dir, path, mode) => kernel.faccessat(dir, visible(path), mode),
    readlinkat: (dir, path) => kernel.readlinkat(dir, visible(path)),
    getdents(fd) {
      for (;;) {
        const all = kernel.getdents(fd);
        const open = places.opened.get(fd);
        for (const { name, type } of all)
          if (open && type !== 0 && type !== S_IFDIR) (open.leaves ??= new Set()).add(name);
        if (!all.some(({ name }) => isJournalName(name))) return all;
        const shown: Dirents = all.filter(({ name }) => !isJournalName(name));
        if (shown.length > 0) return shown;
      }
    },
    chdir: unsupported,
    fchdir: unsupported,
  };
}
