import { IS_WINDOWS, isAbs } from "../base/paths.js";
import { readAll } from "../io/read-all.js";
import {
  AT_FDCWD,
  AT_SYMLINK_NOFOLLOW,
  O_CREATE,
  O_DIRECTORY,
  O_EXCL,
  O_NOCTTY,
  O_NONBLOCK,
  O_RDONLY,
  O_RDWR,
  O_TRUNC,
  O_WRONLY,
} from "../kernel/constants.js";
import { errno, hasCode, ifPossible } from "../kernel/errno.js";
import { isSameFile, type Kernel } from "../kernel/kernel.js";
import { sortByName, toBuffer } from "../base/utf8.js";
import { runToEnd } from "../base/work.js";
import { withWindowsPaths } from "../wrappers/windows-paths.js";
import { closing } from "./closing.js";
import { tempDir } from "./environment.js";
import { isNotExist, onPath, onPaths, onSyscall } from "./errors.js";
import { type DirEntry, type FileInfo, fileInfo } from "./file-info.js";
import { type FileMode, toUnixMode } from "./file-mode.js";
import { File } from "./file.js";
import { integer } from "./integer.js";
import { mkdir, mkdirAll } from "./mkdir.js";
import { remove, removeAll } from "./remove.js";
import { rename } from "./rename.js";
import { replaceFile } from "./replace-file.js";
import { makeTemp } from "./temp.js";
import { writeAll } from "./transfer.js";

/**
 * A timestamp: a `Date`, or nanoseconds since 1970. Null, like Go's zero time, means "unchanged".
 */
export type Time = Date | bigint | null;

/**
 * Go's `os` functions, bound to one kernel. The package's top-level functions use a default
 * instance.
 */
export class Os {
  /** @internal */
  readonly kernel: Kernel;
  readonly stdin: File;
  readonly stdout: File;
  readonly stderr: File;

  /** @internal */
  constructor(kernel: Kernel) {
    this.kernel = IS_WINDOWS ? withWindowsPaths(kernel) : kernel;
    this.stdin = this.newFile(0, "/dev/stdin");
    this.stdout = this.newFile(1, "/dev/stdout");
    this.stderr = this.newFile(2, "/dev/stderr");
  }

  /** Opens the named file for reading. */
  open(name: string): File {
    return this.openFile(name, O_RDONLY, 0);
  }

  /**
   * Creates or truncates the named file and opens it for reading and writing.
   * A new file gets mode 0o666 less the umask; an existing one keeps its mode.
   */
  create(name: string): File {
    return this.openFile(name, O_RDWR | O_CREATE | O_TRUNC, 0o666);
  }

  /** Opens the named file with `O_*` flags. `perm`, less the umask, applies only to a new file. */
  openFile(name: string, flags: number, perm: FileMode = 0o666): File {
    const open = (): number => this.kernel.openat(AT_FDCWD, name, integer(flags), toUnixMode(perm));
    return new File(this.kernel, onPath("open", name, open), name, flags);
  }

  /** A `File` for a descriptor that is open already. Closing the file closes the descriptor. */
  newFile(fd: number, name: string): File {
    if (integer(fd) < 0) throw new RangeError(`${fd} is not a file descriptor`);
    return new File(this.kernel, fd, name);
  }

  /** A connected pair: what is written to the second can be read from the first. */
  pipe(): [reader: File, writer: File] {
    const [reader, writer] = onSyscall("pipe2", () => this.kernel.pipe());
    return [this.newFile(reader, "|0"), this.newFile(writer, "|1")];
  }

  /** Reads the named file to its end, even if `stat` reports another size, as it does in /proc. */
  readFile(name: string): Buffer {
    return closing(this.open(name), (file) => readAll(file, file.stat().size));
  }

  /** Creates or truncates the named file and writes `data`. A failure can leave it part written. */
  writeFile(name: string, data: string | Uint8Array, perm: FileMode = 0o666): void {
    const bytes = toBuffer(data);
    closing(this.openFile(name, O_WRONLY | O_CREATE | O_TRUNC, perm), (file) => file.write(bytes));
  }

  /**
   * Like `writeFile`, but atomic: at every instant, and after a power cut, the file has either all
   * of its old content or all of the new. An existing file keeps its mode, owner and extended
   * attributes. If `name` is a symlink, its target is replaced.
   */
  writeFileAtomic(name: string, data: string | Uint8Array, perm: FileMode = 0o666): void {
    const bytes = toBuffer(data);
    runToEnd(
      replaceFile(this.kernel, name, {
        perm: toUnixMode(perm),
        fill: (file) => writeAll(file, bytes),
      }),
    );
  }

  /** The entries of the named directory, sorted by name. */
  readDir(name: string): DirEntry[] {
    return sortByName(closing(this.openFile(name, O_RDONLY | O_DIRECTORY), (dir) => dir.readDir()));
  }

  /** Describes the named file, following symlinks. */
  stat(name: string): FileInfo {
    return fileInfo(
      name,
      onPath("stat", name, () => this.kernel.fstatat(AT_FDCWD, name, 0)),
    );
  }

  /** Describes the named file. For a symlink, it describes the link itself. */
  lstat(name: string): FileInfo {
    return onPath("lstat", name, () =>
      fileInfo(name, this.kernel.fstatat(AT_FDCWD, name, AT_SYMLINK_NOFOLLOW)),
    );
  }

  /** Creates one directory, with `perm` less the umask. */
  mkdir(name: string, perm: FileMode = 0o777): void {
    mkdir(this.kernel, name, perm);
  }

  /** Creates a directory and any missing parents. It does nothing if the directory exists. */
  mkdirAll(path: string, perm: FileMode = 0o777): void {
    mkdirAll(this.kernel, path, perm);
  }

  /** Removes a file or an empty directory. */
  remove(name: string): void {
    remove(this.kernel, name);
  }

  /**
   * Removes `path` and everything in it, without following symlinks. It removes as much as it can,
   * then throws the first error. A missing or empty path is not an error.
   */
  removeAll(path: string): void {
    removeAll(this.kernel, path);
  }

  /** Renames in one atomic call, replacing a file but never a directory. */
  rename(oldPath: string, newPath: string): void {
    rename(this.kernel, oldPath, newPath);
  }

  /** Creates `newName` as a hard link to `oldName`. */
  link(oldName: string, newName: string): void {
    onPaths("link", oldName, newName, () =>
      this.kernel.linkat(AT_FDCWD, oldName, AT_FDCWD, newName),
    );
  }

  /** Creates `newName` as a symlink to `oldName`. */
  symlink(oldName: string, newName: string): void {
    onPaths("symlink", oldName, newName, () => this.kernel.symlinkat(oldName, AT_FDCWD, newName));
  }

  /** Returns the target of the named symlink. */
  readlink(name: string): string {
    return onPath("readlink", name, () => this.kernel.readlinkat(AT_FDCWD, name));
  }

  /** Sets the permission bits, `ModeSetuid`, `ModeSetgid` and `ModeSticky`. Follows symlinks. */
  chmod(name: string, mode: FileMode): void {
    onPath("chmod", name, () => this.kernel.fchmodat(AT_FDCWD, name, toUnixMode(mode), 0));
  }

  /** Sets the owner and the group; -1 leaves one as it is. Follows symlinks. */
  chown(name: string, uid: number, gid: number): void {
    onPath("chown", name, () =>
      this.kernel.fchownat(AT_FDCWD, name, integer(uid), integer(gid), 0),
    );
  }

  /** As `chown`, but on a symlink itself. */
  lchown(name: string, uid: number, gid: number): void {
    onPath("lchown", name, () =>
      this.kernel.fchownat(AT_FDCWD, name, integer(uid), integer(gid), AT_SYMLINK_NOFOLLOW),
    );
  }

  /** Sets the access and modification times, to the nanosecond. Null leaves one as it is. */
  chtimes(name: string, atime: Time, mtime: Time): void {
    const [access, modification] = [nanoseconds(atime), nanoseconds(mtime)];
    onPath("chtimes", name, () => this.kernel.utimensat(AT_FDCWD, name, access, modification, 0));
  }

  /** Sets the size of the named file. */
  truncate(name: string, size: number): void {
    const { kernel } = this;
    onPath("truncate", name, () => {
      if (integer(size) < 0) throw errno("EINVAL");
      try {
        // truncate(2) takes no directory descriptor, so a confined kernel could not offer it.
        const fd = kernel.openat(AT_FDCWD, name, O_WRONLY | O_NONBLOCK | O_NOCTTY, 0);
        closing({ close: () => kernel.close(fd) }, () => kernel.ftruncate(fd, size));
      } catch (error) {
        throw hasCode(error, "ENXIO") ? errno("EINVAL") : error;
      }
    });
  }

  /**
   * Creates and opens a new file with mode 0o600 in `dir`, or in `tempDir()` if that is empty.
   * A random number replaces the last `*` of `pattern`, or follows it. The caller removes the file.
   */
  createTemp(dir = "", pattern = ""): File {
    return makeTemp("createtemp", dir, pattern, (name) =>
      this.openFile(name, O_RDWR | O_CREATE | O_EXCL, 0o600),
    );
  }

  /** Like `createTemp`, but creates a directory with mode 0o700 and returns its path. */
  mkdirTemp(dir = "", pattern = ""): string {
    return makeTemp("mkdirtemp", dir, pattern, (name) => {
      try {
        this.mkdir(name, 0o700);
      } catch (error) {
        // If `dir` is missing, report its path rather than the random name.
        if (isNotExist(error)) this.stat(dir || tempDir());
        throw error;
      }
      return name;
    });
  }

  /**
   * Returns the working directory. It prefers `$PWD` if that is valid, so it may contain symlinks.
   */
  getwd(): string {
    const { PWD } = process.env;
    if (PWD && isAbs(PWD)) {
      const here = this.stat(".").sys;
      if (ifPossible(() => isSameFile(here, this.stat(PWD).sys))) return PWD;
    }
    return onSyscall("getwd", () => this.kernel.getcwd());
  }

  /** Changes the working directory, for `process.cwd()` too. */
  chdir(dir: string): void {
    onPath("chdir", dir, () => this.kernel.chdir(dir));
  }
}

function nanoseconds(time: Time): bigint | null {
  if (time === null || typeof time === "bigint") return time;
  // Under jest, a Date from Node's own modules is not an instance of this realm's class.
  if (process.getBuiltinModule("node:util").types.isDate(time))
    return BigInt(integer(time.getTime())) * 1_000_000n;
  throw new TypeError("a time must be a Date, a bigint of nanoseconds, or null");
}
