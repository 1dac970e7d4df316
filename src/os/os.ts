import { integer, type PathLike, string, toPath, wrongArgument } from "../base/arguments.js";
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
  open(name: PathLike): File {
    return this.openFile(name, O_RDONLY, 0);
  }

  /**
   * Creates or truncates the named file and opens it for reading and writing.
   * A new file gets mode 0o666 less the umask; an existing one keeps its mode.
   */
  create(name: PathLike): File {
    return this.openFile(name, O_RDWR | O_CREATE | O_TRUNC, 0o666);
  }

  /** Opens the named file with `O_*` flags. `perm`, less the umask, applies only to a new file. */
  openFile(name: PathLike, flags: number, perm: FileMode = 0o666): File {
    name = toPath(name, "name");
    const open = (): number =>
      this.kernel.openat(
        AT_FDCWD,
        name,
        integer(flags, "flags"),
        toUnixMode(integer(perm, "perm")),
      );
    return new File(this.kernel, onPath("open", name, open), name, flags);
  }

  /** A `File` for a descriptor that is open already. Closing the file closes the descriptor. */
  newFile(fd: number, name: string): File {
    if (integer(fd, "fd") < 0) throw new RangeError(`${fd} is not a file descriptor`);
    return new File(this.kernel, fd, name);
  }

  /** A connected pair: what is written to the second can be read from the first. */
  pipe(): [reader: File, writer: File] {
    const [reader, writer] = onSyscall("pipe2", () => this.kernel.pipe());
    return [this.newFile(reader, "|0"), this.newFile(writer, "|1")];
  }

  /** Reads the named file to its end, even if `stat` reports another size, as it does in /proc. */
  readFile(name: PathLike): Buffer {
    return closing(this.open(name), (file) => readAll(file, file.stat().size));
  }

  /** Creates or truncates the named file and writes `data`. A failure can leave it part written. */
  writeFile(name: PathLike, data: string | Uint8Array, perm: FileMode = 0o666): void {
    const bytes = toBuffer(data);
    closing(this.openFile(name, O_WRONLY | O_CREATE | O_TRUNC, perm), (file) => file.write(bytes));
  }

  /**
   * Like `writeFile`, but atomic: at every instant, and after a power cut, the file has either all
   * of its old content or all of the new. An existing file keeps its mode, owner and extended
   * attributes. If `name` is a symlink, its target is replaced.
   */
  writeFileAtomic(name: PathLike, data: string | Uint8Array, perm: FileMode = 0o666): void {
    name = toPath(name, "name");
    const bytes = toBuffer(data);
    runToEnd(
      replaceFile(this.kernel, name, {
        perm: toUnixMode(integer(perm, "perm")),
        fill: (file) => writeAll(file, bytes),
      }),
    );
  }

  /** The entries of the named directory, sorted by name. */
  readDir(name: PathLike): DirEntry[] {
    return sortByName(closing(this.openFile(name, O_RDONLY | O_DIRECTORY), (dir) => dir.readDir()));
  }

  /** Describes the named file, following symlinks. */
  stat(name: PathLike): FileInfo {
    name = toPath(name, "name");
    return fileInfo(
      name,
      onPath("stat", name, () => this.kernel.fstatat(AT_FDCWD, name, 0)),
    );
  }

  /** Describes the named file. For a symlink, it describes the link itself. */
  lstat(name: PathLike): FileInfo {
    name = toPath(name, "name");
    return onPath("lstat", name, () =>
      fileInfo(name, this.kernel.fstatat(AT_FDCWD, name, AT_SYMLINK_NOFOLLOW)),
    );
  }

  /** Creates one directory, with `perm` less the umask. */
  mkdir(name: PathLike, perm: FileMode = 0o777): void {
    name = toPath(name, "name");
    mkdir(this.kernel, name, integer(perm, "perm"));
  }

  /** Creates a directory and any missing parents. It does nothing if the directory exists. */
  mkdirAll(path: PathLike, perm: FileMode = 0o777): void {
    path = toPath(path, "path");
    mkdirAll(this.kernel, path, integer(perm, "perm"));
  }

  /** Removes a file or an empty directory. */
  remove(name: PathLike): void {
    name = toPath(name, "name");
    remove(this.kernel, name);
  }

  /**
   * Removes `path` and everything in it, without following symlinks. It removes as much as it can,
   * then throws the first error. A missing or empty path is not an error.
   */
  removeAll(path: PathLike): void {
    path = toPath(path, "path");
    removeAll(this.kernel, path);
  }

  /** Renames in one atomic call, replacing a file but never a directory. */
  rename(oldPath: PathLike, newPath: PathLike): void {
    oldPath = toPath(oldPath, "oldPath");
    newPath = toPath(newPath, "newPath");
    rename(this.kernel, oldPath, newPath);
  }

  /** Creates `newName` as a hard link to `oldName`. */
  link(oldName: PathLike, newName: PathLike): void {
    oldName = toPath(oldName, "oldName");
    newName = toPath(newName, "newName");
    onPaths("link", oldName, newName, () =>
      this.kernel.linkat(AT_FDCWD, oldName, AT_FDCWD, newName),
    );
  }

  /** Creates `newName` as a symlink to `oldName`. */
  symlink(oldName: PathLike, newName: PathLike): void {
    oldName = toPath(oldName, "oldName");
    newName = toPath(newName, "newName");
    onPaths("symlink", oldName, newName, () => this.kernel.symlinkat(oldName, AT_FDCWD, newName));
  }

  /** Returns the target of the named symlink. */
  readlink(name: PathLike): string {
    name = toPath(name, "name");
    return onPath("readlink", name, () => this.kernel.readlinkat(AT_FDCWD, name));
  }

  /** Sets the permission bits, `ModeSetuid`, `ModeSetgid` and `ModeSticky`. Follows symlinks. */
  chmod(name: PathLike, mode: FileMode): void {
    name = toPath(name, "name");
    onPath("chmod", name, () =>
      this.kernel.fchmodat(AT_FDCWD, name, toUnixMode(integer(mode, "mode")), 0),
    );
  }

  /** Sets the owner and the group; -1 leaves one as it is. Follows symlinks. */
  chown(name: PathLike, uid: number, gid: number): void {
    name = toPath(name, "name");
    onPath("chown", name, () =>
      this.kernel.fchownat(AT_FDCWD, name, integer(uid, "uid"), integer(gid, "gid"), 0),
    );
  }

  /** As `chown`, but on a symlink itself. */
  lchown(name: PathLike, uid: number, gid: number): void {
    name = toPath(name, "name");
    onPath("lchown", name, () =>
      this.kernel.fchownat(
        AT_FDCWD,
        name,
        integer(uid, "uid"),
        integer(gid, "gid"),
        AT_SYMLINK_NOFOLLOW,
      ),
    );
  }

  /** Sets the access and modification times, to the nanosecond. Null leaves one as it is. */
  chtimes(name: PathLike, atime: Time, mtime: Time): void {
    name = toPath(name, "name");
    const [access, modification] = [nanoseconds(atime, "atime"), nanoseconds(mtime, "mtime")];
    onPath("chtimes", name, () => this.kernel.utimensat(AT_FDCWD, name, access, modification, 0));
  }

  /** Sets the size of the named file. */
  truncate(name: PathLike, size: number): void {
    name = toPath(name, "name");
    const { kernel } = this;
    onPath("truncate", name, () => {
      if (integer(size, "size") < 0) throw errno("EINVAL");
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
  createTemp(dir: PathLike = "", pattern = ""): File {
    dir = toPath(dir ?? "", "dir");
    return makeTemp("createtemp", dir, string(pattern, "pattern"), (name) =>
      this.openFile(name, O_RDWR | O_CREATE | O_EXCL, 0o600),
    );
  }

  /** Like `createTemp`, but creates a directory with mode 0o700 and returns its path. */
  mkdirTemp(dir: PathLike = "", pattern = ""): string {
    dir = toPath(dir ?? "", "dir");
    return makeTemp("mkdirtemp", dir, string(pattern, "pattern"), (name) => {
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
  chdir(dir: PathLike): void {
    dir = toPath(dir, "dir");
    onPath("chdir", dir, () => this.kernel.chdir(dir));
  }
}

function nanoseconds(time: Time, name: string): bigint | null {
  if (time === null || typeof time === "bigint") return time;
  // Under jest, a Date from Node's own modules is not an instance of this realm's class.
  if (process.getBuiltinModule("node:util").types.isDate(time))
    return BigInt(integer(time.getTime(), `the time of ${name}`)) * 1_000_000n;
  throw wrongArgument(name, "a Date, a bigint of nanoseconds, or null", time);
}
