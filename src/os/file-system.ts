// Go's `fs.FS`, a read-only file tree, and `copyFS`, which copies one to disk.
import { copy } from "../io/copy.js";
import type { Closer, Reader } from "../io/interfaces.js";
import { O_CREATE, O_EXCL, O_WRONLY } from "../kernel/constants.js";
import { childOf } from "../base/paths.js";
import { closing } from "./closing.js";
import { refusal } from "./errors.js";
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

function validName(op: string, name: string): string {
  if (name !== "." && /(?:^|\/)\.{0,2}(?:\/|$)|\0/.test(name))
    throw refusal(op, name, "invalid argument");
  return name;
}

/**
 * Builds a `DirFS` that validates each name, maps it to a path with `locate`, and calls `source`.
 */
export function fileSystemOf(
  source: Pick<Os, "open" | "readDir" | "readFile" | "readlink" | "stat" | "lstat">,
  locate: (name: string) => string,
): DirFS {
  const at = (op: string, name: string): string => locate(validName(op, name));
  return {
    open: (name) => source.open(at("open", name)),
    readDir: (name) => source.readDir(at("readdir", name)),
    readFile: (name) => source.readFile(at("readfile", name)),
    readLink: (name) => source.readlink(at("readlink", name)),
    stat: (name) => source.stat(at("stat", name)),
    lstat: (name) => source.lstat(at("lstat", name)),
  };
}

export function dirFS(os: Os, dir: string): DirFS {
  return fileSystemOf(os, (name) => {
    if (dir === "") throw refusal("open", name, "os: DirFS with empty root");
    return childOf(dir, name);
  });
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
      throw refusal("CopyFS", name, "invalid argument");
    }
  }
}
