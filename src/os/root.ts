import { confined } from "../wrappers/confine.js";
import { O_CREATE, O_NONBLOCK, O_RDONLY, O_RDWR, O_TRUNC, O_WRONLY } from "../kernel/constants.js";
import { errno } from "../kernel/errno.js";
import { childOf, trimSeparators } from "../base/paths.js";
import { toBuffer } from "../base/utf8.js";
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
 */
export class Root implements Disposable {
  readonly #directory: File;
  readonly #os: Os;

  /** @internal Takes ownership of `directory`. */
  constructor(directory: File) {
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

  open(name: string): File {
    return this.openFile(name, O_RDONLY, 0);
  }

  create(name: string): File {
    return this.openFile(name, O_RDWR | O_CREATE | O_TRUNC, 0o666);
  }

  /** `perm` may have only the nine permission bits. */
  openFile(name: string, flags: number, perm: FileMode = 0o666): File {
    refuseSpecialBits("openat", name, perm);
    const { kernel } = this.#os;
    const fd = withOp("openat", () => this.#os.openFile(name, flags, perm)).fd();
    return new File(kernel, fd, childOf(this.name(), name), flags, name);
  }

  /** A Root for a directory inside this one. */
  openRoot(name: string): Root {
    return new Root(this.openFile(name, ROOT_FLAGS, 0));
  }

  readFile(name: string): Buffer {
    return closing(this.open(name), (file) => readAll(file, file.stat().size));
  }

  writeFile(name: string, data: string | Uint8Array, perm: FileMode = 0o666): void {
    const bytes = toBuffer(data);
    closing(this.openFile(name, O_WRONLY | O_CREATE | O_TRUNC, perm), (file) => file.write(bytes));
  }

  readDir(name: string): DirEntry[] {
    return withOp("openat", () => this.#os.readDir(name));
  }

  stat(name: string): FileInfo {
    return withOp("statat", () => this.#os.stat(name));
  }

  lstat(name: string): FileInfo {
    return withOp("statat", () => this.#os.lstat(name));
  }

  mkdir(name: string, perm: FileMode = 0o777): void {
    refuseSpecialBits("mkdirat", name, perm);
    withOp("mkdirat", () => this.#os.mkdir(name, perm));
  }

  mkdirAll(name: string, perm: FileMode = 0o777): void {
    refuseSpecialBits("mkdirat", name, perm);
    try {
      withOp("mkdirat", () => this.#os.mkdirAll(name, perm));
    } catch (error) {
      if (!(error instanceof PathError) || error.code !== "ENOTDIR") throw error;
      // Match Go's errors: its Root walks down the path, so another call finds a file in the way.
      throw error.path === name
        ? new PathError("mkdirat", name, errno("EEXIST"))
        : new PathError("openat", error.path, error.err);
    }
  }

  remove(name: string): void {
    withOp("removeat", () => this.#os.remove(name));
  }

  removeAll(name: string): void {
    if (name === "") throw refusal("RemoveAll", name, "empty path", "ENOENT");
    withOp("RemoveAll", () => this.#os.removeAll(trimSeparators(name)), trimSeparators(name));
  }

  rename(oldName: string, newName: string): void {
    withOp("renameat", () => this.#os.rename(oldName, newName));
  }

  link(oldName: string, newName: string): void {
    withOp("linkat", () => this.#os.link(oldName, newName));
  }

  /** Creates a symlink. The target `oldName` is not checked, and may point outside the root. */
  symlink(oldName: string, newName: string): void {
    withOp("symlinkat", () => this.#os.symlink(oldName, newName));
  }

  readlink(name: string): string {
    return withOp("readlinkat", () => this.#os.readlink(name));
  }

  chmod(name: string, mode: FileMode): void {
    withOp("chmodat", () => this.#os.chmod(name, mode));
  }

  chown(name: string, uid: number, gid: number): void {
    withOp("chownat", () => this.#os.chown(name, uid, gid));
  }

  lchown(name: string, uid: number, gid: number): void {
    withOp("lchownat", () => this.#os.lchown(name, uid, gid));
  }

  chtimes(name: string, atime: Time, mtime: Time): void {
    withOp("chtimesat", () => this.#os.chtimes(name, atime, mtime));
  }

  /** The tree as a read-only `FS`, for `copyFS`. */
  fs(): DirFS {
    return fileSystemOf(this, (name) => name);
  }
}

export function openRoot(os: Os, name: string): Root {
  return new Root(os.openFile(name, ROOT_FLAGS, 0));
}
