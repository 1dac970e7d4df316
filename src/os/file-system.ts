// Go's `fs.FS`, a read-only file tree, and `copyFS`, which copies one to disk.
import { copy } from "../io/copy.js";
import type { Closer, Reader } from "../io/interfaces.js";
import { O_CREATE, O_EXCL, O_WRONLY } from "../kernel/constants.js";
import { string } from "../base/arguments.js";
import { childOf, IS_WINDOWS } from "../base/paths.js";
import { closing } from "./closing.js";
import { ErrInvalid, PathError, refusal } from "./errors.js";
import type { DirEntry, FileInfo } from "./file-info.js";
import { ModePerm, ModeSymlink } from "./file-mode.js";
import type { File } from "./file.js";
import type { Os } from "./os.js";

/**
 * A read-only file tree. A name is either `.` or slash-separated elements, none of which is empty,
 * `.` or `..`.
 */
export interface FS {
  open(name: string): Reader & Closer & { stat(): Pick<FileInfo, "mode"> };
  /** Sorted by name. */
  readDir(name: string): Pick<DirEntry, "name" | "type" | "isDir">[];
  /** Needed only if the tree has symlinks. */
  readLink?(name: string): string;
}

/** The `FS` that `dirFS` and `Root.fs` return. */
export interface DirFS extends FS {
  open(name: string): File;
  readDir(name: string): DirEntry[];
  readFile(name: string): Buffer;
  readLink(name: string): string;
  stat(name: string): FileInfo;
  lstat(name: string): FileInfo;
}

/** Whether a name has the form that an `FS` takes. It may hold any bytes. */
export function isFSName(name: string): boolean {
  return name === "." || !/(?:^|\/)\.{0,2}(?:\/|$)/.test(name);
}

/** Returns a name that may become part of a path. On Windows, `\` and `:` would change its meaning. */
function validName(op: string, name: string): string {
  if (!isFSName(string(name, "name")) || (IS_WINDOWS ? /[\0\\:]/ : /\0/).test(name))
    throw new PathError(op, name, ErrInvalid);
  return name;
}

/** Builds a `DirFS` that validates each name, and gives it to `source`. With `dir`, names are below that. */
export function fileSystemOf(
  source: Pick<Os, "open" | "readDir" | "readFile" | "readlink" | "stat" | "lstat">,
  dir?: string,
): DirFS {
  function at<T>(op: string, name: string, call: (path: string) => T): T {
    if (dir === undefined) return call(validName(op, name));
    if (dir === "") throw refusal(op, name, "os: DirFS with empty root");
    try {
      return call(childOf(dir, validName(op, name)));
    } catch (error) {
      throw error instanceof PathError ? new PathError(error.op, name, error.err) : error;
    }
  }
  return {
    open: (name) => at("open", name, (path) => source.open(path)),
    readDir: (name) => at("readdir", name, (path) => source.readDir(path)),
    readFile: (name) => at("readfile", name, (path) => source.readFile(path)),
    readLink: (name) => at("readlink", name, (path) => source.readlink(path)),
    stat: (name) => at("stat", name, (path) => source.stat(path)),
    lstat: (name) => at("lstat", name, (path) => source.lstat(path)),
  };
}

export function copyFS(os: Os, dir: string, source: FS): void {
  const pending = [{ name: ".", type: 0, isDir: true }];
  while (pending.length > 0) {
    const { name, type, isDir } = pending.pop()!;
    const path = childOf(dir, validName("CopyFS", name));
    if (isDir) {
      os.mkdirAll(path, 0o777);
      for (const inner of source.readDir(name).toReversed()) {
        pending.push({
          name: name === "." ? inner.name : `${name}/${inner.name}`,
          type: inner.type,
          isDir: inner.isDir,
        });
      }
    } else if (type === ModeSymlink && source.readLink) {
      os.symlink(source.readLink(name), path);
    } else if (type === 0) {
      closing(source.open(name), (from) => {
        const perm = 0o666 | (from.stat().mode & ModePerm);
        closing(os.openFile(path, O_WRONLY | O_CREATE | O_EXCL, perm), (to) => copy(to, from));
      });
    } else {
      throw new PathError("CopyFS", name, ErrInvalid);
    }
  }
}
