// The purely lexical functions of Go's filepath. On Windows their results have backslashes.
import {
  asDirectory,
  clean as cleanPath,
  endsInSeparator,
  hasRoot,
  isAbs,
  isEntryName,
  join as joinPaths,
  SEPARATOR,
  startsWithPath,
  comparable,
  elementsOf,
  fromSlash,
  IS_WINDOWS,
  NATIVE_SEPARATOR,
  namesOf,
  rootOf,
  split,
  toSlash,
  volumeOf,
} from "../base/paths.js";
import { type PathLike, toPath } from "../base/arguments.js";
import { isReservedName } from "../base/windows-names.js";
import { Errno } from "../kernel/errno.js";

const ErrInvalidPath = new Errno("EINVAL", "invalid path");

/** The shortest path that is lexically the same. It ends in a separator only if it is a root. */
export function clean(path: PathLike): string {
  path = toPath(path, "path");
  if (!IS_WINDOWS) return cleanPath(path);
  const cleaned = fromSlash(cleanPath(path));
  const volume = volumeOf(path);
  if (volume !== "") return cleaned === fromSlash(volume) && !isAbs(path) ? `${cleaned}.` : cleaned;
  if (path.startsWith(cleaned)) return cleaned;
  // Cleaning must not make a drive, a stream or an NT path of what was none.
  if (/^[^\\]*:/.test(cleaned)) return `.\\${cleaned}`;
  return cleaned.startsWith("\\??") ? `\\.${cleaned}` : cleaned;
}

/** Joins and cleans. Empty elements are ignored, and if all are, the result is empty. */
export function join(...parts: PathLike[]): string {
  const elements = parts.map((part) => toPath(part, "each element"));
  if (!IS_WINDOWS) return joinPaths(...elements);
  const joined = elements.reduce((left, right) => {
    if (left === "" || left.endsWith(":")) return left + right;
    if (!endsInSeparator(left)) return `${left}\\${right}`;
    const rest = fromSlash(right).replace(/^\\+/, "");
    return left + (left.length === 1 && startsWithPath(rest, "??") ? ".\\" : "") + rest;
  }, "");
  return joined && clean(joined);
}

/** On Windows, the path's drive or share, such as `C:` or `\\host\share`. Elsewhere it is "". */
export function volumeName(path: string): string {
  return fromSlash(volumeOf(path));
}

/** All but the last element, cleaned. Unlike Node's `dirname`, `dir("a/b/")` is `a/b`. */
export function dir(path: PathLike): string {
  path = toPath(path, "path");
  const volume = volumeName(path);
  const rest = clean(split(path)[0].slice(volume.length));
  return rest === "." && volume.length > 2 ? volume : volume + rest;
}

/** The last element. It is `.` for the empty path, and the separator for a root. */
export function base(path: PathLike): string {
  path = toPath(path, "path");
  let trimmed = path;
  while (endsInSeparator(trimmed)) trimmed = trimmed.slice(0, -1);
  return path === "" ? "." : split(trimmed)[1] || NATIVE_SEPARATOR;
}

/** The last element from its last dot on. Unlike Node's `extname`, `ext(".bashrc")` is `.bashrc`. */
export function ext(path: PathLike): string {
  path = toPath(path, "path");
  const name = toSlash(path).split(SEPARATOR).at(-1)!;
  return name.includes(".") ? name.slice(name.lastIndexOf(".")) : "";
}

const hasWindowsMeaning = (path: string): boolean =>
  IS_WINDOWS && (path.includes(":") || elementsOf(path).some(isReservedName));

/** Whether the path is relative, not empty, and lexically stays below where it starts. */
export function isLocal(path: PathLike): boolean {
  path = toPath(path, "path");
  if (path === "" || hasRoot(path) || hasWindowsMeaning(path)) return false;
  return !startsWithPath(clean(path), "..");
}

/** Turns a path of `io/fs`, with slashes, into one of this system. Throws if it cannot be one. */
export function localize(path: string): string {
  const isValid = path === "." || path.split(SEPARATOR).every(isEntryName);
  if (!isValid || !path.isWellFormed() || path.includes("\0") || hasWindowsMeaning(path))
    throw ErrInvalidPath;
  return fromSlash(path);
}

/** Splits a list such as `$PATH`. On Windows the separator is `;`, and quotes protect one. */
export function splitList(list: string): string[] {
  if (list === "") return [];
  if (!IS_WINDOWS) return list.split(":");
  const items = [""];
  for (const [piece] of list.matchAll(/"[^"]*"?|;|[^";]+/g)) {
    if (piece === ";") items.push("");
    else items[items.length - 1] += piece.replaceAll('"', "");
  }
  return items;
}

/** The relative path from `from` to `to`. Throws if that would depend on the working directory. */
export function rel(from: PathLike, to: PathLike): string {
  from = toPath(from, "from");
  to = toPath(to, "to");
  const [start, target] = [clean(from), clean(to)];
  const [up, down] = [namesOf(start), namesOf(target)];
  let common = 0;
  while (common < up.length && comparable(up[common]!) === comparable(down[common] ?? "")) common++;
  // A share is the same with and without its final separator.
  const rootKey = (path: string): string =>
    comparable(isAbs(path) ? asDirectory(rootOf(path)) : rootOf(path));
  if (rootKey(start) !== rootKey(target) || up[common] === "..") {
    throw new Errno("EINVAL", `Rel: can't make ${to} relative to ${from}`);
  }
  return [...up.slice(common).fill(".."), ...down.slice(common)].join(NATIVE_SEPARATOR) || ".";
}
