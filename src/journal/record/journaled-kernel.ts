import { S_IFDIR } from "../../kernel/constants.js";
import { unsupported } from "../../kernel/errno.js";
import { hidingJournals } from "../../wrappers/hide-journal.js";
import type { Kernel } from "../../kernel/kernel.js";
import { fileCalls } from "./file-calls.js";
import type { JournalWriter } from "./journal-writer.js";
import { metadataCalls } from "./metadata-calls.js";
import { nameCalls } from "./name-calls.js";

/** A kernel that writes down how to undo each change before it makes it, and shows no journal. */
export function journaled(writer: JournalWriter): Kernel {
  const { kernel, locations } = writer;
  return hidingJournals({
    ...kernel,
    direct: false,
    ...fileCalls(writer),
    ...nameCalls(writer),
    ...metadataCalls(writer),
    fstat: (fd) => writer.asSeen(kernel.fstat(fd), locations.opened.get(fd)?.location),
    fstatat: (dir, path, flags) => writer.asSeen(kernel.fstatat(dir, path, flags)),
    fstatfs: (fd) => writer.spaceAfterCommit(fd),
    getdents(fd) {
      const entries = kernel.getdents(fd);
      const open = locations.opened.get(fd);
      for (const { name, type } of entries)
        if (open && type !== 0 && type !== S_IFDIR) (open.leaves ??= new Set()).add(name);
      return entries;
    },
    chdir: unsupported,
    fchdir: unsupported,
  });
}
