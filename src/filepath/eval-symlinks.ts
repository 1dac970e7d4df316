import { Errno, errno } from "../kernel/errno.js";
import { ModeSymlink } from "../os/file-mode.js";
import type { Os } from "../os/os.js";
import { clean, isAbs } from "./lexical.js";

const MOST_LINKS = 255;

/** `onLink` is given the path of each symlink on the way. */
export function evalSymlinks(os: Os, path: string, onLink?: (path: string) => void): string {
  let root = isAbs(path) ? "/" : "";
  /** None of these is a symlink, so cleaning them is safe. */
  let resolved: string[] = [];
  const pending = path.split("/").reverse();
  for (let links = 0, element; (element = pending.pop()) !== undefined;) {
    if (element === "" || element === ".") continue;
    if (element === "..") {
      // Go leaves "a/.." standing while "a" is the only element, which shows in its errors.
      if (resolved.length > 1 && resolved.at(-1) !== "..") resolved.pop();
      else resolved.push(element);
      continue;
    }
    const next = root + [...resolved, element].join("/");
    const info = os.lstat(next);
    if (info.mode & ModeSymlink) {
      if (++links > MOST_LINKS) throw new Errno("ELOOP", "EvalSymlinks: too many links");
      onLink?.(next);
      const target = os.readlink(next);
      pending.push(...target.split("/").reverse());
      if (isAbs(target)) [root, resolved] = ["/", []];
    } else {
      if (!info.isDir && pending.length > 0) throw errno("ENOTDIR");
      resolved.push(element);
    }
  }
  return clean(root + resolved.join("/"));
}
