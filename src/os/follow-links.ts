import { AT_FDCWD, MOST_LINKS } from "../kernel/constants.js";
import { errno, tolerating } from "../kernel/errno.js";
import type { Kernel } from "../kernel/kernel.js";
import { siblingOf } from "../base/paths.js";

/** The name that `path` leads to when its last element is followed. It need not exist. */
export function followLinks(kernel: Kernel, path: string, dir: number = AT_FDCWD): string {
  let name = path;
  for (let links = 0; links <= MOST_LINKS; links++) {
    const target = tolerating(["EINVAL", "ENOENT"], () => kernel.readlinkat(dir, name));
    if (target === undefined) return name;
    name = target.startsWith("/") ? target : siblingOf(name, target);
  }
  throw errno("ELOOP");
}
