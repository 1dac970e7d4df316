import { posix } from "node:path";
import { string, wrongArgument } from "../base/arguments.js";
import { decode, sortByName, toBuffer } from "../base/utf8.js";
import { bytesReader } from "../io/section-reader.js";
import { errno } from "../kernel/errno.js";
import { ErrInvalid, ErrNotExist, PathError } from "../os/errors.js";
import type { DirEntry, FileInfo } from "../os/file-info.js";
import { type FileMode, ModeDir, ModeSymlink, ModeType, toUnixMode } from "../os/file-mode.js";
import { isFSName } from "../os/file-system.js";
import { S_IFDIR, S_IFLNK, S_IFREG } from "../kernel/constants.js";
import { type File, type FS, readDir, readFile } from "./read.js";

/** An entry of a `mapFS`. */
export interface MapFile {
  /** The content, or for a symlink its target. */
  data?: string | Uint8Array;
  /** Add `ModeDir` for a directory, or `ModeSymlink` for a symlink. Default: 0, as in Go. */
  mode?: FileMode;
  /** Default: the start of 1970. */
  modTime?: Date;
}

interface Node {
  data: Buffer;
  mode: FileMode;
  modTime: Date;
  ino: bigint;
  entries: Map<string, Node>;
}

const MAX_LINKS = 40;
const IMPLIED_DIRECTORY: MapFile = { mode: ModeDir | 0o555 };
const NO_DISK = { dev: 0, rdev: 0, mountId: 0, uid: 0, gid: 0, nlink: 1, blocks: 0 };
let lastInode = 0n;

function nodeOf({ data = "", mode = 0, modTime = new Date(0) }: MapFile): Node {
  return { data: toBuffer(data), mode, modTime, ino: ++lastInode, entries: new Map() };
}

function treeOf(files: Parameters<typeof mapFS>[0]): Node {
  if (typeof files !== "object" || files === null) throw wrongArgument("files", "an object", files);
  const top = nodeOf(IMPLIED_DIRECTORY);
  for (const [path, file] of Object.entries(files)) {
    if (!isFSName(path))
      throw wrongArgument("each name in files", "like a/b, without . or ..", path);
    let node = top;
    for (const name of path === "." ? [] : path.split("/")) {
      if (!node.entries.has(name)) node.entries.set(name, nodeOf(IMPLIED_DIRECTORY));
      node = node.entries.get(name)!;
    }
    const given = typeof file === "string" || ArrayBuffer.isView(file) ? { data: file } : file;
    Object.assign(node, nodeOf(given), { entries: node.entries });
  }
  return top;
}

function infoOf(path: string, { data, mode, modTime, ino }: Node): FileInfo {
  const time = BigInt(modTime.getTime()) * 1_000_000n;
  const isDir = (mode & ModeDir) !== 0;
  const type = isDir ? S_IFDIR : mode & ModeSymlink ? S_IFLNK : S_IFREG;
  const size = data.length;
  const sys = {
    ...NO_DISK,
    ino,
    mode: type | toUnixMode(mode),
    size,
    atimeNs: time,
    mtimeNs: time,
    ctimeNs: time,
  };
  return { name: posix.basename(path), size, mode, modTime, modTimeNs: time, isDir, sys };
}

function opened(path: string, node: Node): File {
  const info = infoOf(path, node);
  const common = { stat: () => info, close: () => undefined };
  if (!info.isDir) return Object.assign(bytesReader(node.data), common);
  const entryOf = ([name, inner]: [string, Node]): DirEntry => ({
    name,
    type: inner.mode & ModeType,
    isDir: (inner.mode & ModeDir) !== 0,
    info: () => infoOf(name, inner),
  });
  return {
    ...common,
    read() {
      throw new PathError("read", path, ErrInvalid);
    },
    readDir: () => sortByName([...node.entries].map(entryOf)),
  };
}

/**
 * A tree in memory, for tests of code that takes an `FS`: Go's `fstest.MapFS`. Directories need not
 * be listed. A later change to `files` does not reach it.
 *
 * @example
 * const fsys = mapFS({ "docs/a.md": "# A", "bin/run": { data: "#!/bin/sh", mode: 0o755 } });
 */
export function mapFS(
  files: Readonly<Record<string, string | Uint8Array | MapFile>>,
): Required<FS> {
  const top = treeOf(files);

  function find(op: string, path: string, follows: boolean, rest = path, links = 0): Node {
    if (!isFSName(string(rest, "name"))) throw new PathError(op, path, ErrNotExist);
    if (links > MAX_LINKS) throw new PathError(op, path, errno("ELOOP"));
    const names = rest === "." ? [] : rest.split("/");
    let node = top;
    for (const [i, name] of names.entries()) {
      const inner = node.entries.get(name);
      if (!inner) throw new PathError(op, path, ErrNotExist);
      node = inner;
      if (!(node.mode & ModeSymlink) || (!follows && i === names.length - 1)) continue;
      const target = decode(node.data);
      const before = posix.isAbsolute(target) ? [] : names.slice(0, i);
      return find(
        op,
        path,
        follows,
        posix.join(...before, target, ...names.slice(i + 1), "."),
        links + 1,
      );
    }
    return node;
  }

  const open = (name: string): File => opened(name, find("open", name, true));
  return {
    open,
    readDir: (name) => readDir({ open }, name),
    readFile: (name) => readFile({ open }, name),
    stat: (name) => open(name).stat(),
    lstat: (name) => infoOf(name, find("lstat", name, false)),
    readLink(name) {
      const { mode, data } = find("readlink", name, false);
      if (!(mode & ModeSymlink)) throw new PathError("readlink", name, ErrInvalid);
      return decode(data);
    },
  };
}
