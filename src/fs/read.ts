// The interfaces of Go's `io/fs`, and the functions that read through them.
import { string, withMethod } from "../base/arguments.js";
import { sortByName } from "../base/utf8.js";
import type { Closer, Reader } from "../io/interfaces.js";
import { readAll } from "../io/read-all.js";
import { closing } from "../os/closing.js";
import { refusal } from "../os/errors.js";
import type { DirEntry, FileInfo } from "../os/file-info.js";
import { isFSName } from "../os/file-system.js";

/** An open file of an `FS`. */
export interface File extends Reader, Closer {
  stat(): FileInfo;
  /** For a directory, its entries in any order. */
  readDir?(): DirEntry[];
}

/**
 * A read-only tree of files: `dirFS(dir)`, `root.fs()`, `mapFS(files)`, or your own. Only `open` is
 * needed. The functions of this module use the other methods where they exist.
 */
export interface FS {
  open(name: string): File;
  /** Sorted by name. */
  readDir?(name: string): DirEntry[];
  readFile?(name: string): Buffer;
  stat?(name: string): FileInfo;
  lstat?(name: string): FileInfo;
  readLink?(name: string): string;
}

/**
 * Whether an `FS` takes this name: `.`, or elements between single slashes, none of which is `.`
 * or `..`. As in Go, it must also be valid Unicode.
 */
export function validPath(name: string): boolean {
  return isFSName(string(name, "name")) && name.isWellFormed();
}

export function checked(fsys: FS): FS {
  return withMethod(fsys, "open", "fsys");
}

/** The name of an entry of `dir`. */
export function entryName(dir: string, name: string): string {
  return dir === "." ? name : `${dir}/${name}`;
}

/** Returns the whole content of a file. */
export function readFile(fsys: FS, name: string): Buffer {
  return checked(fsys).readFile?.(name) ?? closing(fsys.open(name), (file) => readAll(file));
}

/** Returns the entries of a directory, sorted by name. */
export function readDir(fsys: FS, name: string): DirEntry[] {
  return (
    checked(fsys).readDir?.(name) ??
    closing(fsys.open(name), (file) => {
      if (!file.readDir) throw refusal("readdir", name, "not implemented", "ENOTDIR");
      return sortByName(file.readDir());
    })
  );
}

/** Describes a file, following symlinks. */
export function stat(fsys: FS, name: string): FileInfo {
  return checked(fsys).stat?.(name) ?? closing(fsys.open(name), (file) => file.stat());
}
