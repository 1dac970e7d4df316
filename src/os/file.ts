import { bytes, integer } from "../base/arguments.js";
import { SEPARATOR } from "../base/paths.js";
import { copyThrough } from "../io/copy.js";
import { writtenBefore } from "../io/checked.js";
import { ErrShortWrite, withCount } from "../io/errors.js";
import { type Reader, SeekStart, type Writer } from "../io/interfaces.js";
import { LimitedReader } from "../io/limit-reader.js";
import {
  AT_FDCWD,
  AT_SYMLINK_NOFOLLOW,
  LOCK_EX,
  LOCK_NB,
  LOCK_SH,
  LOCK_UN,
  O_APPEND,
} from "../kernel/constants.js";
import { Errno, ifPossible, succeeds, tolerating } from "../kernel/errno.js";
import { type Dirent, type Kernel, typeOf } from "../kernel/kernel.js";
import { toBuffer } from "../base/utf8.js";
import { runToEnd } from "../base/work.js";
import { asPathError, ErrClosed, onPath, PathError, refusal } from "./errors.js";
import { type DirEntry, dirEntry, type FileInfo, fileInfo } from "./file-info.js";
import { type FileMode, toUnixMode } from "./file-mode.js";
import { transfer } from "./transfer.js";

/**
 * An open file. The offset is kept by the kernel, so everything that shares the descriptor shares
 * it too. I/O is unbuffered. The file stays open until `close`, or the end of a `using` block.
 */
export class File implements Disposable {
  #fd: number;
  readonly #name: string;
  readonly #isInRoot: boolean;
  readonly #kernel: Kernel;
  #flags: number | undefined;
  /** Directory entries read from the kernel but not yet returned, in reverse order. */
  #unread: Dirent[] = [];

  /** @internal */
  constructor(kernel: Kernel, fd: number, name: string, flags?: number, isInRoot = false) {
    this.#isInRoot = isInRoot;
    this.#kernel = kernel;
    this.#fd = fd;
    this.#name = name;
    this.#flags = flags;
  }

  /** @internal */
  get kernel(): Kernel {
    return this.#kernel;
  }

  /** @internal The flags that the file was opened with. */
  get flags(): number {
    this.#flags ??= ifPossible(() => this.#kernel.getFlags(this.#fd));
    return this.#flags ?? 0;
  }

  /** The name that the file was opened with. This still works after `close`. */
  name(): string {
    return this.#name;
  }

  /** The descriptor, or -1 after `close`. */
  fd(): number {
    return this.#fd;
  }

  /** Reads up to `buffer.length` bytes. Returns the count, or null at end of file. */
  read(buffer: Uint8Array): number | null {
    bytes(buffer, "buffer");
    return this.call("read", (fd) => buffer.length && (this.#kernel.read(fd, buffer) || null));
  }

  /**
   * Fills `buffer` from `offset`, without moving the file offset. The count is short only at end of
   * file.
   */
  readAt(buffer: Uint8Array, offset: number): number {
    bytes(buffer, "buffer");
    if (integer(offset, "offset") < 0) throw refusal("readat", this.#name, "negative offset");
    let total = 0;
    try {
      while (total < buffer.length) {
        const rest = buffer.subarray(total);
        const count = this.call("read", (fd) => this.#kernel.pread(fd, rest, offset + total));
        if (count === 0) break;
        total += count;
      }
    } catch (error) {
      throw withCount(error, total);
    }
    return total;
  }

  /**
   * Writes all of `data` and returns its length in bytes. On failure, the error's `written` says
   * how many bytes were written.
   */
  write(data: string | Uint8Array): number {
    return this.#writeWhole(toBuffer(data), (fd, rest) => this.#kernel.write(fd, rest));
  }

  /** `write` for a string. */
  writeString(text: string): number {
    return this.write(text);
  }

  /** Writes at `offset`, without moving the file offset. Fails on a file opened with `O_APPEND`. */
  writeAt(data: string | Uint8Array, offset: number): number {
    if (this.flags & O_APPEND) {
      throw new Errno("EINVAL", "os: invalid use of WriteAt on file opened with O_APPEND");
    }
    if (integer(offset, "offset") < 0) throw refusal("writeat", this.#name, "negative offset");
    const content = toBuffer(data);
    if (content.length === 0) return 0;
    return this.#writeWhole(content, (fd, rest, done) =>
      this.#kernel.pwrite(fd, rest, offset + done),
    );
  }

  /** Moves the offset relative to `SeekStart`, `SeekCurrent` or `SeekEnd`, and returns it. */
  seek(offset: number, whence: number = SeekStart): number {
    this.#unread = [];
    return this.call("seek", (fd) =>
      this.#kernel.lseek(fd, integer(offset, "offset"), integer(whence, "whence")),
    );
  }

  /** Sets the file's size, without moving the offset. */
  truncate(size: number): void {
    this.call("truncate", (fd) => this.#kernel.ftruncate(fd, integer(size, "size")));
  }

  /** Returns once the file's content has reached the storage device. */
  sync(): void {
    this.call("sync", (fd) => this.#kernel.fsync(fd));
  }

  /** Describes the open file. */
  stat(): FileInfo {
    return this.call("stat", (fd) => fileInfo(this.#name, this.#kernel.fstat(fd)));
  }

  /** Sets the permission bits, `ModeSetuid`, `ModeSetgid` and `ModeSticky`. */
  chmod(mode: FileMode): void {
    this.call("chmod", (fd) => this.#kernel.fchmod(fd, toUnixMode(integer(mode, "mode"))));
  }

  /** Sets the owner and the group. An id of -1 leaves that one unchanged. */
  chown(uid: number, gid: number): void {
    this.call("chown", (fd) => this.#kernel.fchown(fd, integer(uid, "uid"), integer(gid, "gid")));
  }

  /**
   * Takes an advisory lock on the file, as flock(1) does, until `unlock` or `close`. Waiting blocks
   * the thread; to wait asynchronously, use `lock` from `osfile/lock`.
   */
  lock({ shared = false }: { shared?: boolean } = {}): void {
    this.call("flock", (fd) => this.#kernel.flock(fd, shared ? LOCK_SH : LOCK_EX));
  }

  /** Like `lock`, but never waits. Returns whether the lock was acquired. */
  tryLock({ shared = false }: { shared?: boolean } = {}): boolean {
    const operation = (shared ? LOCK_SH : LOCK_EX) | LOCK_NB;
    return this.call("flock", (fd) =>
      succeeds(["EAGAIN"], () => this.#kernel.flock(fd, operation)),
    );
  }

  /** Releases the lock taken by `lock` or `tryLock`. */
  unlock(): void {
    this.call("flock", (fd) => this.#kernel.flock(fd, LOCK_UN));
  }

  /** Makes this directory the working directory. */
  chdir(): void {
    this.call("chdir", (fd) => this.#kernel.fchdir(fd));
  }

  /**
   * Reads the directory's next entries, unsorted. With a positive `n` it returns at most `n`, or
   * null at the end. Otherwise it returns all the remaining entries.
   */
  readDir(): DirEntry[];
  readDir(n: number): DirEntry[] | null;
  readDir(n = -1): DirEntry[] | null {
    const entries = this.#nextEntries(n)?.flatMap(({ name, type }) => {
      const info = this.#infoOf(name);
      const known = type || tolerating(["ENOENT"], () => typeOf(info().sys));
      return known ? [dirEntry(name, known, info)] : [];
    });
    return entries ?? null;
  }

  /** As `readDir`, but names only. */
  readdirnames(): string[];
  readdirnames(n: number): string[] | null;
  readdirnames(n = -1): string[] | null {
    return this.#nextEntries(n)?.map(({ name }) => name) ?? null;
  }

  /**
   * Copies everything from `reader` into this file. Between two files, the kernel does the copy if
   * it can.
   */
  readFrom(reader: Reader): number {
    const limited = reader instanceof LimitedReader ? reader : undefined;
    const source = limited?.reader ?? reader;
    if (!(source instanceof File)) return copyThrough(this, reader);
    let total = 0;
    try {
      return runToEnd(transfer(this, source, limited?.remaining, (count) => (total += count)));
    } catch (error) {
      throw withCount(error, total + writtenBefore(error));
    } finally {
      if (limited) limited.remaining -= total;
    }
  }

  /** Writes the rest of this file to `writer`. */
  writeTo(writer: Writer): number {
    return writer instanceof File ? writer.readFrom(this) : copyThrough(writer, this);
  }

  /** Closes the file. Every later operation, even `close`, fails with `file already closed`. */
  close(): void {
    this.call("close", (fd) => {
      this.#fd = -1;
      this.#unread = [];
      this.#kernel.close(fd);
    });
  }

  /** Closes the file unless it is closed already. */
  [Symbol.dispose](): void {
    if (this.#fd >= 0) this.close();
  }

  /**
   * @internal Runs `call` on the descriptor, and wraps an `Errno` that it throws in a `PathError`.
   */
  call<T>(op: string, call: (fd: number) => T): T {
    try {
      if (this.#fd < 0) throw ErrClosed;
      return call(this.#fd);
    } catch (error) {
      throw asPathError(op, this.#name, error);
    }
  }

  #writeWhole(data: Buffer, write: (fd: number, rest: Buffer, done: number) => number): number {
    let done = 0;
    try {
      this.call("write", (fd) => {
        do {
          const count = write(fd, done ? data.subarray(done) : data, done);
          if (count === 0 && data.length > 0) throw ErrShortWrite;
          done += count;
        } while (done < data.length);
      });
    } catch (error) {
      if (error instanceof PathError) error.written = done;
      throw error;
    }
    return done;
  }

  #nextEntries(n: number): Dirent[] | null {
    const entries: Dirent[] = [];
    while (n <= 0 || entries.length < n) {
      if (this.#unread.length === 0) {
        this.#unread = this.call("readdirent", (fd) => this.#kernel.getdents(fd)).reverse();
        if (this.#unread.length === 0) break;
      }
      entries.push(this.#unread.pop()!);
    }
    return n > 0 && entries.length === 0 ? null : entries;
  }

  /** In a `Root` it asks at once, through the descriptor: later, the path may lead elsewhere. */
  #infoOf(name: string): () => FileInfo {
    const lstat = (dir: number, path: string): FileInfo =>
      onPath("lstat", this.#name + SEPARATOR + name, () =>
        fileInfo(name, this.#kernel.fstatat(dir, path, AT_SYMLINK_NOFOLLOW)),
      );
    if (!this.#isInRoot) return () => lstat(AT_FDCWD, this.#name + SEPARATOR + name);
    try {
      const info = lstat(this.#fd, name);
      return () => info;
    } catch (error) {
      return () => {
        throw error;
      };
    }
  }
}
