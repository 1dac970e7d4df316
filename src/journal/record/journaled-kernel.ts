import { unsupported } from "../../kernel/errno.js";
import type { JournalHooks, Kernel } from "../../kernel/kernel.js";
import { hidingJournals } from "../../wrappers/hide-journal.js";
import { fileCalls } from "./file-calls.js";
import type { JournalWriter } from "./journal-writer.js";
import { metadataCalls } from "./metadata-calls.js";
import { nameCalls } from "./name-calls.js";

function hooksOf(writer: JournalWriter): JournalHooks {
  const { kernel, plans, locations } = writer;
  return {
    allowsThreads: kernel.direct,
    startRehearsal() {
      if (plans.isRehearsing) return false;
      plans.isRehearsing = true;
      return true;
    },
    endRehearsal: () => writer.recorder.afterwards(() => plans.endRehearsal()),
    dropPlans: () => plans.dropAll(),
    willStageBelow(fd) {
      const { dir, name } = locations.resolve(fd, ".", false);
      writer.stagingTop = dir.child(name);
    },
    isOwnTrash: (name) => writer.trash.isOwn(name),
    removingWhole(entries, rmdir) {
      writer.wholeTree = entries;
      try {
        rmdir();
      } finally {
        writer.wholeTree = undefined;
      }
    },
  };
}

/** A kernel that logs how to undo each change before it makes it, and that hides journals. */
export function journaled(writer: JournalWriter): Kernel {
  const { kernel, locations } = writer;
  return hidingJournals({
    ...kernel,
    direct: false,
    showingJournals: kernel,
    journal: hooksOf(writer),
    ...fileCalls(writer),
    ...nameCalls(writer),
    ...metadataCalls(writer),
    fstat: (fd) => writer.asSeen(kernel.fstat(fd), locations.opened.get(fd)?.location),
    fstatat: (dir, path, flags) => writer.asSeen(kernel.fstatat(dir, path, flags)),
    fstatfs: (fd) => writer.filesystemAfterCommit(fd),
    chdir: unsupported,
    fchdir: unsupported,
  });
}
