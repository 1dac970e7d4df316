// The entry point `osfile`: Go's `os`.
import { defaultOs as os } from "./default-os.js";
import type { File } from "./file.js";
import { copyFS as copyFSOn, type DirFS, dirFS as dirFSOn, type FS } from "./file-system.js";
import type { Os } from "./os.js";
import { openRoot as openRootOn, type Root } from "./root.js";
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
  isExist,
  isNotExist,
  isPermission,
  LinkError,
  PathError,
  SyscallError,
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
export type { DirFS, FS, Root };

export const DevNull: string = process.platform === "win32" ? "NUL" : "/dev/null";

export const stdin: File = os.stdin;
export const stdout: File = os.stdout;
export const stderr: File = os.stderr;

export const open: Os["open"] = os.open.bind(os);
export const create: Os["create"] = os.create.bind(os);
export const openFile: Os["openFile"] = os.openFile.bind(os);
export const newFile: Os["newFile"] = os.newFile.bind(os);
export const pipe: Os["pipe"] = os.pipe.bind(os);
export const readFile: Os["readFile"] = os.readFile.bind(os);
export const writeFile: Os["writeFile"] = os.writeFile.bind(os);
export const writeFileAtomic: Os["writeFileAtomic"] = os.writeFileAtomic.bind(os);
export const readDir: Os["readDir"] = os.readDir.bind(os);
export const stat: Os["stat"] = os.stat.bind(os);
export const lstat: Os["lstat"] = os.lstat.bind(os);
export const mkdir: Os["mkdir"] = os.mkdir.bind(os);
export const mkdirAll: Os["mkdirAll"] = os.mkdirAll.bind(os);
export const remove: Os["remove"] = os.remove.bind(os);
export const removeAll: Os["removeAll"] = os.removeAll.bind(os);
export const rename: Os["rename"] = os.rename.bind(os);
export const link: Os["link"] = os.link.bind(os);
export const symlink: Os["symlink"] = os.symlink.bind(os);
export const readlink: Os["readlink"] = os.readlink.bind(os);
export const chmod: Os["chmod"] = os.chmod.bind(os);
export const chown: Os["chown"] = os.chown.bind(os);
export const lchown: Os["lchown"] = os.lchown.bind(os);
export const chtimes: Os["chtimes"] = os.chtimes.bind(os);
export const truncate: Os["truncate"] = os.truncate.bind(os);
export const createTemp: Os["createTemp"] = os.createTemp.bind(os);
export const mkdirTemp: Os["mkdirTemp"] = os.mkdirTemp.bind(os);
export const getwd: Os["getwd"] = os.getwd.bind(os);
export const chdir: Os["chdir"] = os.chdir.bind(os);

/** Opens the named directory as a `Root`. The name itself may lead through symlinks. */
export function openRoot(name: string): Root {
  return openRootOn(os, name);
}

/** Opens `name` inside `dir` for reading. Fails if the path escapes from `dir`. */
export function openInRoot(dir: string, name: string): File {
  return closing(openRoot(dir), (root) => root.open(name));
}

/**
 * The tree below `dir` as an `FS`. Unlike `Root.fs`, it follows symlinks that point outside `dir`.
 */
export function dirFS(dir: string): DirFS {
  return dirFSOn(os, dir);
}

/**
 * Copies `source` into `dir`, which it creates if need be. It replaces no file, and stops at the
 * first error. A file gets 0o666 and its source's execute bits, less the umask.
 */
export function copyFS(dir: string, source: FS): void {
  copyFSOn(os, dir, source);
}
