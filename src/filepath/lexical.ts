// Paths as text: nothing here looks at a filesystem. The separator is "/".
import { Errno } from "../kernel/errno.js";
import { lastElement } from "../base/paths.js";

export function isAbs(path: string): boolean {
  return path.startsWith("/");
}

/** The shortest path that is lexically the same. It ends in a slash only if it is the root. */
export function clean(path: string): string {
  const kept: string[] = [];
  for (const element of path.split("/")) {
    if (element === "" || element === ".") continue;
    if (element !== "..") kept.push(element);
    else if (kept.length > 0 && kept.at(-1) !== "..") kept.pop();
    else if (!isAbs(path)) kept.push(element);
  }
  return (isAbs(path) ? "/" : "") + kept.join("/") || ".";
}

/** Joins and cleans. Empty elements are ignored, and if all are, the result is empty. */
export function join(...elements: string[]): string {
  const joined = elements.filter((element) => element !== "").join("/");
  return joined && clean(joined);
}

/** Splits after the last slash, so that `dir + file` is `path`. */
export function split(path: string): [dir: string, file: string] {
  const cut = path.lastIndexOf("/") + 1;
  return [path.slice(0, cut), path.slice(cut)];
}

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
  const dot = path.lastIndexOf(".");
  return dot > path.lastIndexOf("/") ? path.slice(dot) : "";
}

/** Whether the path is relative, not empty, and lexically stays below where it starts. */
export function isLocal(path: string): boolean {
  return path !== "" && !isAbs(path) && !`${clean(path)}/`.startsWith("../");
}

/** The path that leads from `from` to `to`. It throws where that needs the working directory. */
export function rel(from: string, to: string): string {
  const elements = (path: string): string[] =>
    clean(path)
      .split("/")
      .filter((name) => name !== "" && name !== ".");
  const [up, down] = [elements(from), elements(to)];
  let common = 0;
  while (common < up.length && up[common] === down[common]) common++;
  if (isAbs(from) !== isAbs(to) || up[common] === "..") {
    throw new Errno("EINVAL", `Rel: can't make ${to} relative to ${from}`);
  }
  return [...up.slice(common).fill(".."), ...down.slice(common)].join("/") || ".";
}

/** What goes before a name to give `join(path, name)`. */
export function joinPrefix(path: string): string {
  return join(path, "x").slice(0, -1);
}
