import { S_IFDIR } from "../kernel/constants.js";
import { isSameFile, type Stat, typeOf } from "../kernel/kernel.js";
import { type FileMode, fromUnixMode } from "./file-mode.js";
import { lastElement } from "../base/paths.js";

/** Describes a file, as `stat` and `lstat` return it. */
export interface FileInfo {
  /** The last element of the path. */
  readonly name: string;
  readonly size: number;
  readonly mode: FileMode;
  readonly modTime: Date;
  /** The modification time in nanoseconds since 1970. */
  readonly modTimeNs: bigint;
  readonly isDir: boolean;
  /** The raw `stat` result. */
  readonly sys: Readonly<Stat>;
}

/** An entry read from a directory. */
export interface DirEntry {
  readonly name: string;
  /** The type bits of the mode. A symlink is not followed. */
  readonly type: FileMode;
  readonly isDir: boolean;
  /**
   * Calls `lstat` on the entry, and fails if it has been removed. In a `Root`, it gives the state
   * at the time when the directory was read.
   */
  info(): FileInfo;
}

export function dateOf(nanoseconds: bigint): Date {
  const belowMillisecond = ((nanoseconds % 1_000_000n) + 1_000_000n) % 1_000_000n;
  return new Date(Number((nanoseconds - belowMillisecond) / 1_000_000n));
}

export function fileInfo(path: string, stat: Stat): FileInfo {
  return {
    name: lastElement(path),
    size: stat.size,
    mode: fromUnixMode(stat.mode),
    modTime: dateOf(stat.mtimeNs),
    modTimeNs: stat.mtimeNs,
    isDir: typeOf(stat) === S_IFDIR,
    sys: stat,
  };
}

/** Builds a `DirEntry`. `type` holds the `S_IFMT` bits. */
export function dirEntry(name: string, type: number, info: () => FileInfo): DirEntry {
  return { name, type: fromUnixMode(type), isDir: type === S_IFDIR, info };
}

/** Whether `a` and `b` describe the same file: the same inode on the same device. */
export function sameFile(a: FileInfo, b: FileInfo): boolean {
  return isSameFile(a.sys, b.sys);
}
