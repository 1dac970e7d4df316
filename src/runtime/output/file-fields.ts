import {
  S_IFBLK,
  S_IFCHR,
  S_IFDIR,
  S_IFIFO,
  S_IFLNK,
  S_IFREG,
  S_IFSOCK,
} from "../../kernel/constants.js";
import { type Stat, typeOf } from "../../kernel/kernel.js";
import type { FileInfo } from "../../os/file-info.js";
import { modeString } from "../../os/file-mode.js";
import { formatMode } from "../../values/mode.js";
import { formatTime } from "../../values/time.js";

export const TYPE_NAMES: Record<number, string> = {
  [S_IFREG]: "file",
  [S_IFDIR]: "dir",
  [S_IFLNK]: "symlink",
  [S_IFIFO]: "fifo",
  [S_IFSOCK]: "socket",
  [S_IFCHR]: "char-device",
  [S_IFBLK]: "block-device",
};

export const FIELD_NAMES = [
  "name",
  "type",
  "size",
  "mode",
  "modeString",
  "isDir",
  "modTime",
  "modTimeNs",
  "accessTime",
  "uid",
  "gid",
  "nlink",
  "ino",
  "dev",
  "blocks",
] as const;

export const typeName = (stat: Stat): string => TYPE_NAMES[typeOf(stat)] ?? "unknown";

export type FileFields = { path: string } & Record<
  (typeof FIELD_NAMES)[number],
  string | number | boolean
>;

/** The fields that are printed for a file. Numbers that may exceed 2^53 are strings. */
export function fileFields(path: string, info: FileInfo): FileFields {
  const { name, size, isDir, sys } = info;
  return {
    path,
    name,
    type: typeName(sys),
    size,
    mode: formatMode(sys.mode),
    modeString: modeString(info.mode),
    isDir,
    modTime: formatTime(sys.mtimeNs),
    modTimeNs: String(sys.mtimeNs),
    accessTime: formatTime(sys.atimeNs),
    uid: sys.uid,
    gid: sys.gid,
    nlink: sys.nlink,
    ino: String(sys.ino),
    dev: sys.dev,
    blocks: sys.blocks,
  };
}

/** The fields as one line, in the order of `ls -l`. */
export function fileLine(
  { modeString, mode, nlink, uid, gid, size, modTime }: FileFields,
  name: string,
): string {
  return `${modeString} ${mode} ${nlink} ${uid}:${gid} ${size} ${modTime} ${name}`;
}
