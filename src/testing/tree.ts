// Directory trees as object literals, for both fixtures and snapshots.

import { wrongArgument } from "../base/arguments.js";
import { asDirectory, endsInSeparator, isAbs, joinElements, namesOf } from "../base/paths.js";

/** Names may have slashes. A string or bytes is a file's content, and a plain object a directory. */
export interface Tree {
  [name: string]: string | Uint8Array | Entry | Tree;
}

/** In an expected tree, omitted attributes are not compared. */
export interface Attributes {
  /** Unix mode bits, such as `0o4755`. A fixture defaults to 0o644, or 0o755 for a directory. */
  mode?: number;
  mtime?: Date;
}

/** An entry of a tree, as returned by `file`, `dir`, `symlink` and `hardLink`, or in a snapshot. */
export class Entry {
  declare readonly type: "file" | "dir" | "symlink" | "other";
  /** In a snapshot: text if it is UTF-8, otherwise bytes, and undefined if it is unreadable. */
  declare readonly content?: string | Uint8Array;
  declare readonly target?: string;
  /** For a hard link, another path of the same file, relative to the top of the tree. */
  declare readonly linkOf?: string;
  declare readonly entries?: Tree;
  declare readonly mode?: number;
  declare readonly mtime?: Date;

  /** @internal */
  constructor(fields: Entry) {
    for (const [key, value] of Object.entries(fields))
      if (value !== undefined) Object.assign(this, { [key]: value });
  }
}

/** One of vitest's or jest's asymmetric matchers, such as `expect.stringContaining("x")`. */
export interface Matcher {
  asymmetricMatch(actual: unknown): boolean;
}

export function isMatcher(value: unknown): value is Matcher {
  return typeof (value as Matcher | undefined)?.asymmetricMatch === "function";
}

function checked(attributes: Attributes): Attributes {
  const { mode, mtime, ...rest } = attributes;
  const isMode = mode === undefined || isMatcher(mode) || (mode & 0o7777) === mode;
  const isTime = mtime === undefined || isMatcher(mtime) || Number.isFinite(mtime.getTime?.());
  if (typeof attributes !== "object" || !isMode || !isTime || Object.keys(rest).length > 0)
    throw new TypeError("the attributes are written as { mode: 0o600, mtime: new Date(0) }");
  return attributes;
}

/** A file in a `Tree`, with attributes such as its mode. */
export function file(content: string | Uint8Array = "", attributes: Attributes = {}): Entry {
  return new Entry({ type: "file", content, ...checked(attributes) });
}

/** A directory in a `Tree`, with attributes such as its mode. */
export function dir(entries: Tree = {}, attributes: Attributes = {}): Entry {
  return new Entry({ type: "dir", entries, ...checked(attributes) });
}

/** A symlink in a `Tree`. */
export function symlink(target: string, { mtime }: Pick<Attributes, "mtime"> = {}): Entry {
  return new Entry({ type: "symlink", target, mtime });
}

/** A hard link to the file at `path`, which is relative to the top of the tree. */
export function hardLink(path: string): Entry {
  return new Entry({ type: "file", linkOf: path });
}

function asEntry(path: string, value: Tree[string]): Entry {
  if (value instanceof Entry) return value;
  if (isMatcher(value)) return file(value as never);
  if (typeof value === "string" || ArrayBuffer.isView(value))
    return endsInSeparator(path) && value.length === 0 ? dir() : file(value);
  if (Object.prototype.toString.call(value) === "[object Object]") return dir(value);
  throw new TypeError(
    `${path} must be a string, bytes, an object, or made by file, dir or symlink`,
  );
}

/** Maps each path to its entry, parents first. Throws if a name would lead out of the tree. */
export function flatten(
  tree: Tree,
  prefix = "",
  flat = new Map<string, Entry>(),
): Map<string, Entry> {
  function add(path: string, entry: Entry): void {
    const old = flat.get(path);
    if (old && (old.type !== "dir" || entry.type !== "dir"))
      throw new RangeError(`${path} is in the tree twice, or has entries but is not a directory`);
    flat.set(path, old ? new Entry({ ...old, ...entry }) : entry);
  }
  if (Object.prototype.toString.call(tree) !== "[object Object]" || isMatcher(tree))
    throw wrongArgument("tree", "an object that maps names to files", tree);
  for (const [name, value] of Object.entries(tree)) {
    const elements = namesOf(name);
    if (isAbs(name) || elements.includes("..") || elements.length === 0)
      throw new RangeError(`"${name}" is not a path below the top of the tree`);
    for (let count = 1; count < elements.length; count++)
      add(prefix + joinElements(elements.slice(0, count)), dir());
    const path = prefix + joinElements(elements);
    const entry = asEntry(prefix + name, value);
    add(path, entry);
    if (entry.entries) flatten(entry.entries, asDirectory(path), flat);
  }
  return flat;
}
