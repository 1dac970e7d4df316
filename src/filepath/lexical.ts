// The purely lexical functions of Go's filepath that only library users need. The rest are in
// base/paths.ts.
import {
  clean,
  isAbs,
  joinElements,
  lastElement,
  namesOf,
  split,
  startsWithPath,
} from "../base/paths.js";
import { Errno } from "../kernel/errno.js";

/** All but the last element, cleaned. Unlike Node's `dirname`, `dir("a/b/")` is `a/b`. */
export function dir(path: string): string {
  return clean(split(path)[0]);
}

/** The last element. It is `.` for the empty path and `/` for the root. */
export function base(path: string): string {
  return lastElement(path) || ".";
}

/** The last element from its last dot on. Unlike Node's `extname`, `ext(".bashrc")` is `.bashrc`. */
export function ext(path: string): string {
  const [, name] = split(path);
  return name.includes(".") ? name.slice(name.lastIndexOf(".")) : "";
}

/** Whether the path is relative, not empty, and lexically stays below where it starts. */
export function isLocal(path: string): boolean {
  return path !== "" && !isAbs(path) && !startsWithPath(clean(path), "..");
}

/** The relative path from `from` to `to`. Throws if that would depend on the working directory. */
export function rel(from: string, to: string): string {
  const [up, down] = [namesOf(clean(from)), namesOf(clean(to))];
  let common = 0;
  while (common < up.length && up[common] === down[common]) common++;
  if (isAbs(from) !== isAbs(to) || up[common] === "..") {
    throw new Errno("EINVAL", `Rel: can't make ${to} relative to ${from}`);
  }
  return joinElements([...up.slice(common).fill(".."), ...down.slice(common)]) || ".";
}
