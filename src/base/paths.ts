// Path syntax. No other module knows the separator, or what a root looks like.
// Nothing here reads a filesystem, and only `clean` and its users remove "." and "..": to the
// kernel, `link/..` is not the same as `.`.

export const SEPARATOR = "/";
export const ROOT = "/";

export function isAbs(path: string): boolean {
  return path.startsWith(SEPARATOR);
}

/** The root that an absolute path starts from, or "" for a relative path. */
export function rootOf(path: string): string {
  return isAbs(path) ? ROOT : "";
}

export function hasSeparator(path: string): boolean {
  return path.includes(SEPARATOR);
}

/** Whether the path ends in a separator, in which case it can only name a directory. */
export function endsInSeparator(path: string): boolean {
  return path.endsWith(SEPARATOR);
}

/** Whether an element is `.` or `..`. */
export function isDots(element: string): boolean {
  return element === "." || element === "..";
}

/** Whether an element can name a directory entry: it is not empty, `.`, `..` or the root. */
export function isEntryName(element: string): boolean {
  return element !== "" && !isDots(element) && !hasSeparator(element);
}

/** The elements after the root, with `.` and `..` among them. */
export function elementsOf(path: string): string[] {
  return path.split(SEPARATOR).filter(Boolean);
}

/** The elements after the root, without any `.`. */
export function namesOf(path: string): string[] {
  return elementsOf(path).filter((element) => element !== ".");
}

export function joinElements(elements: readonly string[]): string {
  return elements.join(SEPARATOR);
}

/** `path` without its final separators. The root stays as it is. */
export function trimSeparators(path: string): string {
  let end = path.length;
  while (end > 1 && path[end - 1] === SEPARATOR) end--;
  return path.slice(0, end);
}

/** Splits after the last separator, so that `dir + file` is `path`. */
export function split(path: string): [dir: string, file: string] {
  const cut = path.lastIndexOf(SEPARATOR) + 1;
  return [path.slice(0, cut), path.slice(cut)];
}

export function lastElement(path: string): string {
  const trimmed = trimSeparators(path);
  return trimmed.slice(trimmed.lastIndexOf(SEPARATOR) + 1) || trimmed;
}

/** The directory that holds the last element. */
export function parentOf(path: string): string {
  const cut = trimSeparators(path).lastIndexOf(SEPARATOR);
  return cut < 0 ? "." : path.slice(0, cut) || ROOT;
}

/** `name` in the directory `dir`, or by itself if `dir` is empty. */
export function childOf(dir: string, name: string): string {
  return dir === "" || dir.endsWith(SEPARATOR) ? dir + name : dir + SEPARATOR + name;
}

/** The path with a final separator, so that a name can be appended. The empty path stays empty. */
export function asDirectory(path: string): string {
  return childOf(path, "");
}

/** `name` in the directory that holds `path`. */
export function siblingOf(path: string, name: string): string {
  return split(trimSeparators(path))[0] + name;
}

/** Interprets `path` relative to `dir`. An absolute path is returned unchanged. */
export function pathFrom(dir: string, path: string): string {
  return isAbs(path) ? path : childOf(dir, path);
}

/** Whether `path` is `dir` or is lexically below it. */
export function startsWithPath(path: string, dir: string): boolean {
  return (path + SEPARATOR).startsWith(dir + SEPARATOR);
}

/** Whether the last elements of `path` are those of `ending`. */
export function endsWithPath(path: string, ending: string): boolean {
  return (SEPARATOR + path).endsWith(SEPARATOR + ending);
}

/** The shortest path that is lexically the same. It ends in a slash only if it is the root. */
export function clean(path: string): string {
  const kept: string[] = [];
  for (const name of namesOf(path)) {
    if (name !== "..") kept.push(name);
    else if (kept.length > 0 && kept.at(-1) !== "..") kept.pop();
    else if (!isAbs(path)) kept.push(name);
  }
  return rootOf(path) + joinElements(kept) || ".";
}

/** Joins and cleans. Empty elements are ignored, and if all are, the result is empty. */
export function join(...elements: string[]): string {
  const joined = joinElements(elements.filter((element) => element !== ""));
  return joined && clean(joined);
}

/** The prefix for which `prefix + name` equals `join(path, name)`. */
export function joinPrefix(path: string): string {
  return join(path, "x").slice(0, -1);
}

/** Whether the path stands for one of a process's descriptors, as `/dev/stdout` does. */
export function isDescriptorPath(path: string): boolean {
  return /^\/(?:dev\/std(?:in|out|err)|(?:dev|proc\/[^/]+)\/fd\/\d+)$/.test(path);
}
