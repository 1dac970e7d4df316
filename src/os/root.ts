import { type PathLike, toPath } from "../base/arguments.js";
import { confined, MAX_ROOT_LINKS } from "../wrappers/confine.js";
import {
  O_CREATE,
  O_DIRECTORY,
  O_NONBLOCK,
  O_RDONLY,
  O_RDWR,
  O_TRUNC,
  O_WRONLY,
} from "../kernel/constants.js";
import { errno, ifPossible } from "../kernel/errno.js";
import { childOf, siblingOf, trimSeparators } from "../base/paths.js";
import { sortByName, toBuffer } from "../base/utf8.js";
import { readAll } from "../io/read-all.js";
import { closing } from "./closing.js";
import { ErrClosed, LinkError, PathError, refusal } from "./errors.js";
import type { DirEntry, FileInfo } from "./file-info.js";
import { type FileMode, ModePerm } from "./file-mode.js";
import { type DirFS, fileSystemOf } from "./file-system.js";
import { File } from "./file.js";
import { Os, type Time } from "./os.js";

/** O_NONBLOCK keeps the open from blocking if the path turns out to be a FIFO. */
const ROOT_FLAGS = O_RDONLY | O_NONBLOCK;

/**
 * Runs `call`, and relabels its error with `op`, the name that Go's `Root` uses for the operation.
 */
function withOp<T>(op: string, call: () => T, path?: string): T {
  try {
    return call();
  } catch (error) {
    if (error instanceof PathError) throw new PathError(op, path ?? error.path, error.err);
    if (error instanceof LinkError) throw new LinkError(op, error.old, error.new, error.err);
    throw error;
  }
}

function refuseSpecialBits(op: string, name: string, perm: FileMode): void {
  if (perm & ~ModePerm) throw refusal(op, name, "unsupported file mode");
}

/**
 * A directory that confines file operations. Each method works like the function of the same name,
 * but fails with `path escapes from parent` on an absolute path, or on a `..` or symlink that leads
 * outside.
 *
 * @example
 * using uploads = openRoot("uploads");
 * uploads.writeFile(nameFromUser, body);
 */
export class Root implements Disposable {
  readonly #directory: File;
  readonly #os: Os;

  /** @internal Takes ownership of `directory`. */
  constructor(directory: File) {
    if (!(directory instanceof File)) throw new TypeError("a Root comes from openRoot(name)");
    if (!directory.stat().isDir) {
      directory.close();
      throw new PathError("open", directory.name(), errno("ENOTDIR"));
    }
    this.#directory = directory;
    this.#os = new Os(
      confined(directory.kernel, () => {
        if (directory.fd() < 0) throw ErrClosed;
        return directory.fd();
      }),
    );
  }

  /** The name that the root was opened with. This still works after `close`. */
  name(): string {
    return this.#directory.name();
  }

  /** Closes the root. Files opened through it stay open, and a second `close` does nothing. */
  close(): void {
    this.#directory[Symbol.dispose]();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** Opens a file for reading. */
  open(name: PathLike): File {
    return this.openFile(name, O_RDONLY, 0);
  }

  /** Creates or truncates a file, and opens it for reading and writing. */
  create(name: PathLike): File {
    return this.openFile(name, O_RDWR | O_CREATE | O_TRUNC, 0o666);
  }

  /** `perm` may have only the nine permission bits. */
  openFile(name: PathLike, flags: number, perm: FileMode = 0o666): File {
    name = toPath(name, "name");
    refuseSpecialBits("openat", name, perm);
    const { kernel } = this.#os;
    const fd = withOp("openat", () => this.#os.openFile(name, flags, perm)).fd();
    return new File(kernel, fd, childOf(this.name(), name), flags, true);
  }

  /** A Root for a directory inside this one. */
  openRoot(name: PathLike): Root {
    return new Root(this.openFile(name, ROOT_FLAGS, 0));
  }

  /** The whole content of a file. */
  readFile(name: PathLike): Buffer {
    return closing(this.open(name), (file) => readAll(file, file.stat().size));
  }

  /** Creates or truncates a file, and writes `data`. */
  writeFile(name: PathLike, data: string | Uint8Array, perm: FileMode = 0o666): void {
    const bytes = toBuffer(data);
    closing(this.openFile(name, O_WRONLY | O_CREATE | O_TRUNC, perm), (file) => file.write(bytes));
  }

  /** The entries of a directory, sorted by name. Each one's `info` is of this moment. */
  readDir(name: PathLike): DirEntry[] {
    return sortByName(closing(this.openFile(name, O_RDONLY | O_DIRECTORY), (dir) => dir.readDir()));
  }

  /** Describes a file, following symlinks that stay inside. */
  stat(name: PathLike): FileInfo {
    return withOp("statat", () => this.#os.stat(name));
  }

  /** Describes a file, or a symlink itself. */
  lstat(name: PathLike): FileInfo {
    return withOp("statat", () => this.#os.lstat(name));
  }

  /** Creates one directory. */
  mkdir(name: PathLike, perm: FileMode = 0o777): void {
    name = toPath(name, "name");
    refuseSpecialBits("mkdirat", name, perm);
    withOp("mkdirat", () => this.#os.mkdir(name, perm));
  }

  /** Creates a directory and any missing parents, also the target of a dangling symlink on the way. */
  mkdirAll(name: PathLike, perm: FileMode = 0o777): void {
    name = toPath(name, "name");
    refuseSpecialBits("mkdirat", name, perm);
    try {
      withOp("mkdirat", () => this.#mkdirAll(name, perm, { links: 0 }));
    } catch (error) {
      if (!(error instanceof PathError) || error.code !== "ENOTDIR") throw error;
      // Match Go's errors: its Root walks down the path, so another call finds a file in the way.
      throw error.path === name
        ? new PathError("mkdirat", name, errno("EEXIST"))
        : new PathError("openat", error.path, error.err);
    }
  }

  /** Removes a file or an empty directory. */
  remove(name: PathLike): void {
    withOp("removeat", () => this.#os.remove(name));
  }

  /** Removes a tree. A missing one is no error. */
  removeAll(name: PathLike): void {
    name = toPath(name, "name");
    if (name === "") throw refusal("RemoveAll", name, "empty path", "ENOENT");
    withOp("RemoveAll", () => this.#os.removeAll(trimSeparators(name)), trimSeparators(name));
  }

  /** Renames, replacing a file but never a directory. */
  rename(oldName: PathLike, newName: PathLike): void {
    withOp("renameat", () => this.#os.rename(oldName, newName));
  }

  /** Creates `newName` as a hard link to `oldName`. */
  link(oldName: PathLike, newName: PathLike): void {
    withOp("linkat", () => this.#os.link(oldName, newName));
  }

  /** Creates a symlink. The target `oldName` is not checked, and may point outside the root. */
  symlink(oldName: PathLike, newName: PathLike): void {
    withOp("symlinkat", () => this.#os.symlink(oldName, newName));
  }

  /** The target of a symlink. */
  readlink(name: PathLike): string {
    return withOp("readlinkat", () => this.#os.readlink(name));
  }

  /** Sets the mode. Follows symlinks. */
  chmod(name: PathLike, mode: FileMode): void {
    withOp("chmodat", () => this.#os.chmod(name, mode));
  }

  /** Sets the owner and the group; -1 leaves one as it is. */
  chown(name: PathLike, uid: number, gid: number): void {
    withOp("chownat", () => this.#os.chown(name, uid, gid));
  }

  /** As `chown`, but on a symlink itself. */
  lchown(name: PathLike, uid: number, gid: number): void {
    withOp("lchownat", () => this.#os.lchown(name, uid, gid));
  }

  /** Sets the access and modification times. Null leaves one as it is. */
  chtimes(name: PathLike, atime: Time, mtime: Time): void {
    withOp("chtimesat", () => this.#os.chtimes(name, atime, mtime));
  }

  /** The tree as a read-only `FS`, for `copyFS` and the functions of `osfile/fs`. */
  fs(): DirFS {
    return fileSystemOf(this);
  }

  /** Unlike `os.mkdirAll`, it creates the target of a dangling symlink that the path leads through. */
  #mkdirAll(name: string, perm: FileMode, followed: { links: number }): void {
    for (;;) {
      try {
        return this.#os.mkdirAll(name, perm);
      } catch (error) {
        if (!(error instanceof PathError) || error.code !== "EEXIST" || error.path === name)
          throw error;
        const link = trimSeparators(error.path);
        const target = ifPossible(() => this.#os.readlink(link));
        if (target === undefined) throw error;
        if (++followed.links > MAX_ROOT_LINKS) throw new PathError("mkdir", name, errno("ELOOP"));
        // The final "." makes it follow the target too, if that is another link.
        this.#mkdirAll(childOf(siblingOf(link, target), "."), perm, followed);
      }
    }
  }
}

export function openRoot(os: Os, name: PathLike): Root {
  return new Root(os.openFile(name, ROOT_FLAGS, 0));
}
