// The entry point `osfile`: Go's `os`.
import { type PathLike, toPath, withMethod } from "../base/arguments.js";
import { defaultOs as os } from "./default-os.js";
import type { File } from "./file.js";
import { copyFS as copyFSOn, type DirFS, fileSystemOf, type FS } from "./file-system.js";
import type { Os } from "./os.js";
import { openRoot as openRootOn, Root } from "./root.js";
import { closing } from "./closing.js";

export { SeekCurrent, SeekEnd, SeekStart } from "../io/interfaces.js";
export {
  O_APPEND,
  O_CREATE,
  O_DIRECT,
  O_DIRECTORY,
  O_DSYNC,
  O_EXCL,
  O_NOATIME,
  O_NOCTTY,
  O_NOFOLLOW,
  O_NONBLOCK,
  O_RDONLY,
  O_RDWR,
  O_SYNC,
  O_TRUNC,
  O_WRONLY,
} from "../kernel/constants.js";
export type { Stat } from "../kernel/kernel.js";
export {
  expand,
  expandEnv,
  tempDir,
  userCacheDir,
  userConfigDir,
  userHomeDir,
} from "./environment.js";
export {
  ErrClosed,
  ErrExist,
  ErrInvalid,
  ErrNotExist,
  errorsIs,
  ErrPermission,
  isExist,
  isNotExist,
  isPathEscape,
  isPermission,
  LinkError,
  PathError,
  SyscallError,
  type SystemError,
} from "./errors.js";
export { type DirEntry, type FileInfo, sameFile } from "./file-info.js";
export {
  type FileMode,
  isRegular,
  ModeAppend,
  ModeCharDevice,
  ModeDevice,
  ModeDir,
  ModeExclusive,
  ModeIrregular,
  ModeNamedPipe,
  ModePerm,
  ModeSetgid,
  ModeSetuid,
  ModeSocket,
  ModeSticky,
  modeString,
  ModeSymlink,
  ModeTemporary,
  ModeType,
} from "./file-mode.js";
export { File } from "./file.js";
export { type StreamOptions, toReadable, toWritable } from "./node-streams.js";
export type { Os, Time } from "./os.js";
export { type DirFS, type FS, type PathLike, Root };

/** The name of the device that discards what is written to it. */
export const DevNull: string = process.platform === "win32" ? "NUL" : "/dev/null";

/** Standard input. Reading it blocks the thread; `toReadable(stdin)` does not. */
export const stdin: File = os.stdin;
/** Standard output, unbuffered. */
export const stdout: File = os.stdout;
/** Standard error, unbuffered. */
export const stderr: File = os.stderr;

/**
 * Opens a file for reading.
 *
 * @example
 * using file = open("notes.txt");
 * const count = file.read(Buffer.alloc(100));
 */
export const open: Os["open"] = os.open.bind(os);
/**
 * Creates or truncates a file, and opens it for reading and writing.
 *
 * @example
 * using file = create("out.txt");
 * file.writeString("hello\n");
 */
export const create: Os["create"] = os.create.bind(os);
/**
 * Opens a file with `O_*` flags. `perm`, less the umask, applies only to a new file.
 *
 * @example
 * using log = openFile("app.log", O_WRONLY | O_CREATE | O_APPEND, 0o640);
 */
export const openFile: Os["openFile"] = os.openFile.bind(os);
/** Makes a `File` of a descriptor that is open already. */
export const newFile: Os["newFile"] = os.newFile.bind(os);
/** Makes a pipe, and returns its reader and its writer. */
export const pipe: Os["pipe"] = os.pipe.bind(os);
/**
 * Returns the whole content of a file.
 *
 * @example
 * const text = readFile(new URL("notes.txt", import.meta.url)).toString();
 */
export const readFile: Os["readFile"] = os.readFile.bind(os);
/**
 * Creates or truncates a file, and writes to it. `writeFileAtomic` is safe from a crash.
 *
 * @example
 * writeFile("token", "secret", 0o600);
 */
export const writeFile: Os["writeFile"] = os.writeFile.bind(os);
/**
 * Replaces the content of a file in one step, which even a power cut does not tear.
 *
 * @example
 * writeFileAtomic("state.json", JSON.stringify(state));
 */
export const writeFileAtomic: Os["writeFileAtomic"] = os.writeFileAtomic.bind(os);
/**
 * Returns the entries of a directory, sorted by name.
 *
 * @example
 * for (const { name, isDir } of readDir("src")) console.log(name, isDir);
 */
export const readDir: Os["readDir"] = os.readDir.bind(os);
/**
 * Describes a file, following symlinks.
 *
 * @example
 * const { size, modTime } = stat("app.log");
 */
export const stat: Os["stat"] = os.stat.bind(os);
/** Describes a file, or a symlink itself. */
export const lstat: Os["lstat"] = os.lstat.bind(os);
/** Creates one directory. */
export const mkdir: Os["mkdir"] = os.mkdir.bind(os);
/**
 * Creates a directory and any missing parents. One that exists is no error.
 *
 * @example
 * mkdirAll("var/log/app", 0o750);
 */
export const mkdirAll: Os["mkdirAll"] = os.mkdirAll.bind(os);
/** Removes a file or an empty directory. */
export const remove: Os["remove"] = os.remove.bind(os);
/**
 * Removes a tree, without following symlinks. A missing one is no error.
 *
 * @example
 * removeAll("build");
 */
export const removeAll: Os["removeAll"] = os.removeAll.bind(os);
/** Renames in one atomic call, replacing a file but never a directory. */
export const rename: Os["rename"] = os.rename.bind(os);
/** Gives a file a second name: a hard link. */
export const link: Os["link"] = os.link.bind(os);
/** Creates a symlink. The target comes first, as in `ln -s`. */
export const symlink: Os["symlink"] = os.symlink.bind(os);
/** Returns the target of a symlink. */
export const readlink: Os["readlink"] = os.readlink.bind(os);
/** Sets a file's mode. Follows symlinks. */
export const chmod: Os["chmod"] = os.chmod.bind(os);
/** Sets a file's owner and group; -1 leaves one as it is. */
export const chown: Os["chown"] = os.chown.bind(os);
/** As `chown`, but on a symlink itself. */
export const lchown: Os["lchown"] = os.lchown.bind(os);
/** Sets a file's access and modification times. Null leaves one as it is. */
export const chtimes: Os["chtimes"] = os.chtimes.bind(os);
/** Sets a file's size. */
export const truncate: Os["truncate"] = os.truncate.bind(os);
/**
 * Creates and opens a private file with a random name. The caller removes it.
 *
 * @example
 * using file = createTemp("", "upload-*.png");
 */
export const createTemp: Os["createTemp"] = os.createTemp.bind(os);
/** Creates a private directory with a random name, and returns its path. The caller removes it. */
export const mkdirTemp: Os["mkdirTemp"] = os.mkdirTemp.bind(os);
/** Returns the working directory. */
export const getwd: Os["getwd"] = os.getwd.bind(os);
/** Changes the working directory of the whole process. It is refused in a worker thread. */
export const chdir: Os["chdir"] = os.chdir.bind(os);

/**
 * Opens the named directory as a `Root`. The name itself may lead through symlinks.
 *
 * @example
 * using root = openRoot("public");
 * const page = root.readFile(nameFromRequest);
 */
export function openRoot(name: PathLike): Root {
  return openRootOn(os, name);
}

/** Opens `name` inside `dir` for reading. Fails if the path escapes from `dir`. */
export function openInRoot(dir: PathLike, name: PathLike): File {
  return closing(openRoot(toPath(dir, "dir")), (root) => root.open(name));
}

/**
 * The tree below `dir` as an `FS`. Unlike `Root.fs`, it follows symlinks that point outside `dir`.
 */
export function dirFS(dir: PathLike): DirFS {
  return fileSystemOf(os, toPath(dir, "dir"));
}

/**
 * Copies `source` into `dir`, which it creates if need be. It replaces no file, and stops at the
 * first error. A file gets 0o666 and its source's execute bits, less the umask.
 */
export function copyFS(dir: PathLike, source: FS): void {
  copyFSOn(os, toPath(dir, "dir"), withMethod(source, "readDir", "source"));
}
