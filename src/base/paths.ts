// Path syntax, for POSIX and for Windows. No other module knows the separator, or what a root looks
// like. Nothing here reads a filesystem, and only `clean` and its users remove "." and "..": to a
// POSIX kernel, `link/..` is not the same as `.`.

export const IS_WINDOWS: boolean = process.platform === "win32";

/** The separator that every system accepts. Windows takes a backslash too. */
export const SEPARATOR = "/";
export const NATIVE_SEPARATOR: string = IS_WINDOWS ? "\\" : SEPARATOR;
/** The root directory. On Windows it is that of the current drive. */
export const ROOT = "/";

const SEPARATORS = IS_WINDOWS ? /[\\/]/ : SEPARATOR;
/** A drive, a UNC share behind `\\.\UNC`, a device or `\\?\` prefix, or a plain UNC share. */
const VOLUME =
  /^(?:[\0-\x7f]:|\/\/\.\/UNC(?![^/])(?:\/[^/]*){0,2}|\/(?:\/[.?]|\?\?)(?![^/])(?:\/[^/]*)?|\/\/[^/]*(?:\/[^/]*)?)/i;

/** On Windows, replaces each backslash by a slash. Elsewhere it changes nothing. */
export function toSlash(path: string): string {
  return IS_WINDOWS ? path.replaceAll("\\", SEPARATOR) : path;
}

/** On Windows, replaces each slash by a backslash. Elsewhere it changes nothing. */
export function fromSlash(path: string): string {
  return IS_WINDOWS ? path.replaceAll(SEPARATOR, "\\") : path;
}

/** The path's drive or share as it is written, such as `C:` or `\\host\share`. On POSIX it is "". */
export function volumeOf(path: string): string {
  return IS_WINDOWS ? path.slice(0, VOLUME.exec(toSlash(path))?.[0].length ?? 0) : "";
}

function isSeparator(character: string | undefined): boolean {
  return character === SEPARATOR || (IS_WINDOWS && character === "\\");
}

/** The index of the last separator after the volume, or -1. */
function lastSeparator(path: string): number {
  const index = toSlash(path).lastIndexOf(SEPARATOR);
  return index < volumeOf(path).length ? -1 : index;
}

/** The separator for extending a path, so that one written with backslashes keeps to them. */
function separatorOf(path: string): string {
  return IS_WINDOWS && path.includes("\\") ? "\\" : SEPARATOR;
}

/** Whether the path means the same in every working directory. On Windows, `\a` and `C:a` do not. */
export function isAbs(path: string): boolean {
  if (!IS_WINDOWS) return path.startsWith(SEPARATOR);
  const { length } = volumeOf(path);
  return (
    length > 0 && (isSeparator(path[length]) || (isSeparator(path[0]) && isSeparator(path[1])))
  );
}

/** The volume and separator that a path starts from, or "" if it starts from a directory. */
export function rootOf(path: string): string {
  const { length } = volumeOf(path);
  return path.slice(0, isSeparator(path[length]) ? length + 1 : length);
}

/** Whether the path ignores the directory that it is relative to. On POSIX this is `isAbs`. */
export function hasRoot(path: string): boolean {
  return rootOf(path) !== "";
}

export function hasSeparator(path: string): boolean {
  return toSlash(path).includes(SEPARATOR);
}

/** Whether the path ends in a separator, in which case it can only name a directory. */
export function endsInSeparator(path: string): boolean {
  return isSeparator(path[path.length - 1]);
}

/** Whether an element is `.` or `..`. */
export function isDots(element: string): boolean {
  return element === "." || element === "..";
}

/** Whether an element can name a directory entry: it is not empty, `.`, `..` or the root. */
export function isEntryName(element: string): boolean {
  return element !== "" && !isDots(element) && !hasSeparator(element) && !hasRoot(element);
}

/** The elements after the root, with `.` and `..` among them. */
export function elementsOf(path: string): string[] {
  return path.slice(volumeOf(path).length).split(SEPARATORS).filter(Boolean);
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
  for (const { length } = rootOf(path); end > length && isSeparator(path[end - 1]);) end--;
  return path.slice(0, end);
}

/** Splits after the last separator, so that `dir + file` is `path`. */
export function split(path: string): [dir: string, file: string] {
  const cut = Math.max(lastSeparator(path) + 1, volumeOf(path).length);
  return [path.slice(0, cut), path.slice(cut)];
}

export function lastElement(path: string): string {
  const trimmed = trimSeparators(path);
  return split(trimmed)[1] || trimmed;
}

/** The directory that holds the last element. */
export function parentOf(path: string): string {
  const [root, cut] = [rootOf(path), lastSeparator(trimSeparators(path))];
  return cut < root.length ? root || "." : path.slice(0, cut);
}

/** `name` in the directory `dir`, or by itself if `dir` is empty. */
export function childOf(dir: string, name: string): string {
  const isDrive = IS_WINDOWS && dir.length === 2 && dir[1] === ":";
  return dir === "" || isDrive || endsInSeparator(dir) ? dir + name : dir + separatorOf(dir) + name;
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
  return hasRoot(path) ? path : childOf(dir, path);
}

/** The spelling in which two paths are equal if Windows takes them for equal. */
export function comparable(path: string): string {
  return IS_WINDOWS ? toSlash(path).toUpperCase() : path;
}

/** Whether `path` is `dir` or is lexically below it. */
export function startsWithPath(path: string, dir: string): boolean {
  return comparable(path + SEPARATOR).startsWith(comparable(dir + SEPARATOR));
}

/** Whether the last elements of `path` are those of `ending`. */
export function endsWithPath(path: string, ending: string): boolean {
  return comparable(SEPARATOR + path).endsWith(comparable(SEPARATOR + ending));
}

/** The shortest path that is lexically the same. It ends in a slash only if it is the root. */
export function clean(path: string): string {
  const root = rootOf(path);
  const kept: string[] = [];
  for (const name of namesOf(path)) {
    if (name !== "..") kept.push(name);
    else if (kept.length > 0 && kept.at(-1) !== "..") kept.pop();
    else if (!endsInSeparator(root)) kept.push(name);
  }
  const rest = kept.join(separatorOf(path));
  if (root !== "") return root + rest;
  // On Windows, `./c:` must not turn into a drive.
  return hasRoot(rest) ? `.${separatorOf(path)}${rest}` : rest || ".";
}

/** Like `childOf`, but two separators never meet: on Windows they could start a UNC path. */
function append(dir: string, path: string): string {
  return childOf(
    dir,
    endsInSeparator(dir) ? path.replace(IS_WINDOWS ? /^[\\/]+/ : /^\/+/, "") : path,
  );
}

/** Joins and cleans. Empty elements are ignored, and if all are, the result is empty. */
export function join(...elements: string[]): string {
  const joined = elements.filter(Boolean).reduce(append, "");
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

/**
 * The names that lead to an absolute path from the top of all files. On Windows the first is the
 * volume, encoded as one name.
 */
export function namesFromTop(path: string): string[] {
  const volume = IS_WINDOWS ? [encodeURIComponent(fromSlash(volumeOf(path)).toUpperCase())] : [];
  return [...volume, ...elementsOf(path)];
}

/** The inverse of `namesFromTop`, for names that are joined by separators. */
export function pathFromTop(names: string): string {
  if (!IS_WINDOWS) return childOf(ROOT, names);
  const [volume = "", ...rest] = elementsOf(names);
  return `${decodeURIComponent(volume)}\\${rest.join("\\")}`;
}
