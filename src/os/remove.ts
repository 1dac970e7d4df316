import { AT_FDCWD, AT_REMOVEDIR, O_NONBLOCK, O_RDONLY } from "../kernel/constants.js";
import { errno, hasCode, ifPossible, tolerating } from "../kernel/errno.js";
import type { Kernel } from "../kernel/kernel.js";
import { runToEnd } from "../base/work.js";
import { Directory } from "./directory.js";
import { asPathError, onPath, PathError } from "./errors.js";
import {
  elementsOf,
  endsWithPath,
  lastElement,
  parentOf,
  rootOf,
  SEPARATOR,
  volumeOf,
} from "../base/paths.js";
import { Removal } from "./removal.js";

export function remove(kernel: Kernel, name: string): void {
  try {
    kernel.unlinkat(AT_FDCWD, name, 0);
  } catch (unlinkError) {
    try {
      kernel.unlinkat(AT_FDCWD, name, AT_REMOVEDIR);
    } catch (rmdirError) {
      // After ENOTDIR the name is not a directory, so the first call's error is the relevant one.
      throw asPathError("remove", name, hasCode(rmdirError, "ENOTDIR") ? unlinkError : rmdirError);
    }
  }
}

export function removeAll(kernel: Kernel, path: string): void {
  if (path === "") return;
  if (endsWithPath(path, ".")) throw new PathError("RemoveAll", path, errno("EINVAL"));
  const gone = ifPossible(() => {
    tolerating(["ENOENT"], () => remove(kernel, path));
    return true;
  });
  if (gone) return;

  const parent = parentOf(
    rootOf(path) + path.slice(path.indexOf(elementsOf(path)[0] ?? "", volumeOf(path).length)),
  );
  const fd = onPath("open", parent, () =>
    tolerating(["ENOENT"], () => kernel.openat(AT_FDCWD, parent, O_RDONLY | O_NONBLOCK, 0)),
  );
  if (fd === undefined) return;
  const base = Directory.base(kernel, fd);
  base.prefix = parent + SEPARATOR;
  let firstError: Error | undefined;
  try {
    runToEnd(new Removal((error) => (firstError ??= error)).run(base, lastElement(path)));
  } finally {
    ifPossible(() => kernel.close(fd));
  }
  if (firstError) throw firstError;
}
