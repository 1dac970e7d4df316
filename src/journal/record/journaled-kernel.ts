import { S_IFDIR } from "../../kernel/constants.js";
import { unsupported } from "../../kernel/errno.js";
import { hidingJournals } from "../../wrappers/hide-journal.js";
import type { Kernel } from "../../kernel/kernel.js";
import { fileCalls } from "./file-calls.js";
import type { Ledger } from "./journal-writer.js";
import { metadataCalls } from "./metadata-calls.js";
import { nameCalls } from "./name-calls.js";

/** A kernel that writes down how to undo each change before it makes it, and shows no journal. */
export function journaled(ledger: Ledger): Kernel {
  const { kernel, places } = ledger;
  return hidingJournals({
    ...kernel,
    direct: false,
    ...fileCalls(ledger),
    ...nameCalls(ledger),
    ...metadataCalls(ledger),
    fstat: (fd) => ledger.asSeen(kernel.fstat(fd), places.opened.get(fd)?.place),
    fstatat: (dir, path, flags) => ledger.asSeen(kernel.fstatat(dir, path, flags)),
    fstatfs: (fd) => ledger.spaceAfterCommit(fd),
    getdents(fd) {
      const entries = kernel.getdents(fd);
      const open = places.opened.get(fd);
      for (const { name, type } of entries)
        if (open && type !== 0 && type !== S_IFDIR) (open.leaves ??= new Set()).add(name);
      return entries;
    },
    chdir: unsupported,
    fchdir: unsupported,
  });
}
