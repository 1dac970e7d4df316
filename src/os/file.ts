import { SEPARATOR } from "../base/paths.js";
import { copyThrough } from "../io/copy.js";
import { ErrShortWrite } from "../io/errors.js";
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
import { Errno, ifPossible, tolerating } from "../kernel/errno.js";
import { type Dirent, type Kernel, typeOf } from "../kernel/kernel.js";
import { toBuffer } from "../base/utf8.js";
import { runToEnd } from "../base/work.js";
import { asPathError, ErrClosed, onPath, PathError, refusal } from "./errors.js";
import { type DirEntry, dirEntry, type FileInfo, fileInfo } from "./file-info.js";
import { type FileMode, toUnixMode } from "./file-mode.js";
import { integer } from "./integer.js";
import { transfer } from "./transfer.js";

/**
 * An open file. Its offset is the kernel's own, so it is shared with whatever shares the
 * descriptor. Nothing is buffered, and nothing closes it but `close` or `using`.
 */
export class File implements Disposable {
  #fd: number;
  readonly #name: string;
  /** The path by which its kernel knows it. It differs from the name in a Root. */
  readonly #location: string;
  readonly #kernel: Kernel;
  #flags: number | undefined;
  /** Directory entries that were read and not yet handed out, last first. */
  #unread: Dirent[] = [];

  /** @internal */
  constructor(kernel: Kernel, fd: number, name: string, flags?: number, location: string = name) {
    this.#location = location;
    this.#kernel = kernel;
    this.#fd = fd;
    this.#name = name;
    this.#flags = flags;
  }

  /** @internal */
  get kernel(): Kernel {
    return this.#kernel;
  }

  /** @internal The flags that it was opened with. */
  get flags(): number {
    return (this.#flags ??= ifPossible(() => this.#kernel.getFlags(this.#fd))) ?? 0;
  }

  /** The name that it was opened with. It may be called after `close`. */
  name(): string {
    return this.#name;
  }

  /** The descriptor, or -1 after `close`. */
  fd(): number {
    return this.#fd;
  }

  /** Reads up to `buffer.length` bytes and returns their number, or null at the end. */
  read(buffer: Uint8Array): number | null {
    return this.call("read", (fd) => buffer.length && (this.#kernel.read(fd, buffer) || null));
  }

  /** Fills `buffer` from `offset`, without moving the offset. The count is short only at the end. */
  readAt(buffer: Uint8Array, offset: number): number {
    if (integer(offset) < 0) throw refusal("readat", this.#name, "negative offset");
    let total = 0;
    while (total < buffer.length) {
      const rest = buffer.subarray(total);
      const count = this.call("read", (fd) => this.#kernel.pread(fd, rest, offset + total));
      if (count === 0) break;
      total += count;
    }
    return total;
  }

  /** Writes all of `data` and returns its length in bytes. An error has `written`. */
  write(data: string | Uint8Array): number {
    return this.#writeWhole(toBuffer(data), (fd, rest) => this.#kernel.write(fd, rest));
  }

  /** `write` for a string. */
  writeString(text: string): number {
    return this.write(text);
  }

  /** Writes at `offset`, without moving the offset. It is refused on an `O_APPEND` file. */
  writeAt(data: string | Uint8Array, offset: number): number {
    if (this.flags & O_APPEND) {
      throw new Errno("EINVAL", "os: invalid use of WriteAt on file opened with O_APPEND");
    }
    if (integer(offset) < 0) throw refusal("writeat", this.#name, "negative offset");
    if (data.length === 0) return 0;
    return this.#writeWhole(toBuffer(data), (fd, rest, done) =>
      this.#kernel.pwrite(fd, rest, offset + done),
    );
  }

  /** Moves the offset relative to `SeekStart`, `SeekCurrent` or `SeekEnd`, and returns it. */
  seek(offset: number, whence: number = SeekStart): number {
    this.#unread = [];
    return this.call("seek", (fd) => this.#kernel.lseek(fd, integer(offset), whence));
  }

  /** Sets the size. The offset stays where it is. */
  truncate(size: number): void {
    this.call("truncate", (fd) => this.#kernel.ftruncate(fd, integer(size)));
  }

  /** Returns once the file's content has reached the storage device. */
  sync(): void {
    this.call("sync", (fd) => this.#kernel.fsync(fd));
  }

  stat(): FileInfo {
    return this.call("stat", (fd) => fileInfo(this.#name, this.#kernel.fstat(fd)));
  }

  chmod(mode: FileMode): void {
    this.call("chmod", (fd) => this.#kernel.fchmod(fd, toUnixMode(mode)));
  }

  /** An id of -1 stays as it is. */
  chown(uid: number, gid: number): void {
    this.call("chown", (fd) => this.#kernel.fchown(fd, integer(uid), integer(gid)));
  }

  /**
   * Takes the kernel's lock on the file, as flock(1) does, until `unlock` or `close`. It blocks the
   * thread while it waits; `lock` of `osfile/lock` does not.
   */
  lock({ shared = false }: { shared?: boolean } = {}): void {
    this.call("flock", (fd) => this.#kernel.flock(fd, shared ? LOCK_SH : LOCK_EX));
  }

  /** As `lock`, but it never waits, and says whether it has the lock. */
  tryLock({ shared = false }: { shared?: boolean } = {}): boolean {
    const take = (fd: number): boolean => {
      this.#kernel.flock(fd, (shared ? LOCK_SH : LOCK_EX) | LOCK_NB);
      return true;
    };
    return this.call("flock", (fd) => tolerating(["EAGAIN"], () => take(fd)) ?? false);
  }

  unlock(): void {
    this.call("flock", (fd) => this.#kernel.flock(fd, LOCK_UN));
  }

  /** Makes this directory the working directory. */
  chdir(): void {
    this.call("chdir", (fd) => this.#kernel.fchdir(fd));
  }

  /**
   * The directory's next entries, in its own order: up to `n`, and null at the end; or, without a
   * positive `n`, all that are left.
   */
  readDir(): DirEntry[];
  readDir(n: number): DirEntry[] | null;
  readDir(n = -1): DirEntry[] | null {
    const entries = this.#nextEntries(n)?.flatMap(({ name, type }) => {
      const info = (): FileInfo => this.#lstat(name);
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

  /** Writes all that `reader` holds. From another file, the bytes stay in the kernel if they can. */
  readFrom(reader: Reader): number {
    if (reader instanceof File) return runToEnd(transfer(this, reader));
    if (reader instanceof LimitedReader && reader.reader instanceof File) {
      const count = runToEnd(transfer(this, reader.reader, reader.remaining));
      reader.remaining -= count;
      return count;
    }
    return copyThrough(this, reader);
  }

  /** Writes the rest of this file to `writer`. */
  writeTo(writer: Writer): number {
    return writer instanceof File ? writer.readFrom(this) : copyThrough(writer, this);
  }

  /** After this every call fails with `file already closed`, a second `close` too. */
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

  /** @internal Makes a call on the descriptor, and gives its failure Go's shape. */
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

  #lstat(name: string): FileInfo {
    return onPath("lstat", this.#name + SEPARATOR + name, () =>
      fileInfo(
        name,
        this.#kernel.fstatat(AT_FDCWD, this.#location + SEPARATOR + name, AT_SYMLINK_NOFOLLOW),
      ),
    );
  }
}
