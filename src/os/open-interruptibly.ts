import { withCallNote } from "../kernel/call-note.js";
import { O_ACCMODE, O_NONBLOCK, O_RDONLY } from "../kernel/constants.js";
import { tolerating } from "../kernel/errno.js";
import { sleep } from "../base/sleep.js";
import type { Work } from "../base/work.js";
import type { FileInfo } from "./file-info.js";
import { type FileMode, ModeNamedPipe } from "./file-mode.js";
import type { File } from "./file.js";
import type { Os } from "./os.js";

/**
 * Like `openFile`, but the wait for the other end of a FIFO can be interrupted. `info` is the
 * caller's current `stat` of `name`.
 */
export function* openInterruptibly(
  os: Os,
  name: string,
  flags: number,
  info?: FileInfo,
  perm?: FileMode,
): Work<File> {
  const mayWait = info && info.mode & ModeNamedPipe && !(flags & O_NONBLOCK);
  // After a non-blocking open, a reader needs Linux's poll to tell "no writer yet" from end of
  // file.
  const canPoll = os.kernel.can.poll || (flags & O_ACCMODE) !== O_RDONLY;
  if (!mayWait || !canPoll) return os.openFile(name, flags, perm);
  for (;;) {
    const file = withCallNote(
      "osfile adds O_NONBLOCK, and waits in a way that Ctrl-C can end",
      () => tolerating(["ENXIO"], () => os.openFile(name, flags | O_NONBLOCK, perm)),
    );
    if (file) return file;
    sleep(10);
    yield;
  }
}
