import type { File } from "../os/file.js";
import type { Work } from "../base/work.js";
import type { Os } from "../os/os.js";
import { type Replacement, replaceFile } from "../os/replace-file.js";

/**
 * Writes a new file `name` with the owner, mode and times of `source`, and syncs it. It replaces no
 * file unless `mayReplace` says so.
 */
export function createFileLike(
  os: Os,
  source: File,
  name: string,
  fill: (file: File) => Work,
  {
    mayReplace = () => false,
    mayChangeOwner,
  }: Pick<Replacement, "mayReplace" | "mayChangeOwner"> = {},
): Work {
  const { atimeNs, mtimeNs } = source.stat().sys;
  return replaceFile(os.kernel, name, {
    perm: 0o666,
    like: source.name(),
    *fill(file) {
      yield* fill(file);
      file.call("chtimes", (fd) => os.kernel.futimens(fd, atimeNs, mtimeNs));
    },
    mayReplace,
    mayChangeOwner,
  });
}
