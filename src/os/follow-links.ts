import { asDirectory, childOf } from "../base/paths.js";
import { AT_FDCWD } from "../kernel/constants.js";
import { tolerating } from "../kernel/errno.js";
import type { Kernel } from "../kernel/kernel.js";
import { resolvePath } from "../kernel/resolve-path.js";

/**
 * Follows symlinks in the last element of `path`, and returns the final path, which need not exist.
 */
export function followLinks(kernel: Kernel, path: string, dir: number = AT_FDCWD): string {
  let walked = "";
  let isLink = false;
  resolvePath(path, {
    goToRoot: (root) => (walked = root),
    step(name, isLast, endsInSlash) {
      const next = childOf(walked, endsInSlash ? asDirectory(name) : name);
      const target = isLast
        ? tolerating(["EINVAL", "ENOENT"], () => kernel.readlinkat(dir, next))
        : undefined;
      if (target === undefined) walked = next;
      else isLink = true;
      return target;
    },
  });
  return isLink ? walked : path;
}
