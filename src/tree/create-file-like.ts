import type { File } from "../os/file.js";
import type { Work } from "../base/work.js";
import { Os } from "../os/os.js";
import { replaceFile } from "../os/replace-file.js";

/**
 * Writes a new file `name` with the owner, mode and times of `source`, and syncs it. It never
 * replaces a file. `freeName` is called once the content is complete, to move an existing `name`
 * away.
 */
export function createFileLike(
  os: Os,
  source: File,
  name: string,
  fill: (file: File) => Work,
  freeName?: () => void,
): Work {
  const { atimeNs, mtimeNs } = source.stat().sys;
  return replaceFile(os.kernel, name, {
    perm: 0o666,
    like: source.name(),
    *fill(file) {
      yield* fill(file);
      file.call("chtimes", (fd) => os.kernel.futimens(fd, atimeNs, mtimeNs));
    },
    mayReplace() {
      freeName?.();
      return false;
    },
  });
}
