import { tolerating } from "../kernel/errno.js";
import { refusal, withHint } from "../os/errors.js";
import { isRegular } from "../os/file-mode.js";
import type { File } from "../os/file.js";

/** Linux's magic numbers for tmpfs and ramfs, and for overlayfs. */
const IN_MEMORY = [0x01021994, 0x858458f6];
const OVERLAY = 0x794c7630;

const filesystemOf = (file: File): number =>
  file.call("statfs", (fd) => file.kernel.fstatfs(fd)).type;

export const isInMemory = (file: File): boolean => IN_MEMORY.includes(filesystemOf(file));

/** Throws ENOTSUP, with the reason, where the counts cannot be had or would mislead. */
export function cachedPages(file: File): { pages: number; dirty: number } {
  const unseen = (reason: string): Error =>
    refusal("dirty", file.name(), `dirty pages cannot be seen: ${reason}`, "ENOTSUP");
  const { mode, size } = file.stat();
  if (!isRegular(mode)) throw refusal("dirty", file.name(), "it is not a regular file", "EINVAL");
  const counts = file.call("dirty", (fd) =>
    tolerating(["ENOSYS", "ENOTSUP", "EPERM"], () => file.kernel.cachestat(fd)),
  );
  if (!counts) throw unseen("cachestat needs Linux 6.5, and the right to write to the file");
  if (isInMemory(file))
    throw withHint(
      unseen("this filesystem is in memory, and has no device"),
      "try a file on a disk",
    );
  if (counts.pages === 0 && size > 0 && filesystemOf(file) === OVERLAY)
    throw unseen("overlayfs keeps them under another inode");
  return counts;
}
