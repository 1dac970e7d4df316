import {
  S_IFBLK,
  S_IFCHR,
  S_IFDIR,
  S_IFIFO,
  S_IFLNK,
  S_IFMT,
  S_IFSOCK,
  S_ISGID,
  S_ISUID,
  S_ISVTX,
} from "../kernel/constants.js";

/**
 * Go's `FileMode` bits as a signed 32-bit number, so that `(mode & ModeDir) === ModeDir` holds.
 * As in Go, set-user-ID is `ModeSetuid`: the bit `0o4000` means nothing here.
 */
export type FileMode = number;

/** A directory. */
export const ModeDir: FileMode = 1 << 31;
/** Append-only. Only Go's Plan 9 port sets it. */
export const ModeAppend: FileMode = 1 << 30;
/** For exclusive use. Only Go's Plan 9 port sets it. */
export const ModeExclusive: FileMode = 1 << 29;
/** A temporary file. Only Go's Plan 9 port sets it. */
export const ModeTemporary: FileMode = 1 << 28;
/** A symlink. */
export const ModeSymlink: FileMode = 1 << 27;
/** A device. */
export const ModeDevice: FileMode = 1 << 26;
/** A FIFO. */
export const ModeNamedPipe: FileMode = 1 << 25;
/** A Unix socket. */
export const ModeSocket: FileMode = 1 << 24;
/** Set-user-ID: the program runs as its owner. */
export const ModeSetuid: FileMode = 1 << 23;
/** Set-group-ID. New files in such a directory get the directory's group. */
export const ModeSetgid: FileMode = 1 << 22;
/** With `ModeDevice`: a character device. */
export const ModeCharDevice: FileMode = 1 << 21;
/** In such a directory, users cannot remove each other's files. */
export const ModeSticky: FileMode = 1 << 20;
/** A file of an unknown type. */
export const ModeIrregular: FileMode = 1 << 19;
/** The bits that give a file's type. A regular file has none of them. */
export const ModeType: FileMode =
  ModeDir | ModeSymlink | ModeNamedPipe | ModeSocket | ModeDevice | ModeCharDevice | ModeIrregular;
/** The nine permission bits. */
export const ModePerm: FileMode = 0o777;

const TYPE_BITS: Record<number, FileMode> = {
  [S_IFDIR]: ModeDir,
  [S_IFLNK]: ModeSymlink,
  [S_IFIFO]: ModeNamedPipe,
  [S_IFSOCK]: ModeSocket,
  [S_IFBLK]: ModeDevice,
  [S_IFCHR]: ModeDevice | ModeCharDevice,
};

/** A mode as Go prints it, such as `drwxr-xr-x`. */
export function modeString(mode: FileMode): string {
  const kinds = [..."dalTLDpSugct?"].filter((_, i) => mode & (1 << (31 - i))).join("");
  const permissions = [..."rwxrwxrwx"].map((letter, i) => (mode & (0o400 >> i) ? letter : "-"));
  return (kinds || "-") + permissions.join("");
}

/** Whether the mode is that of a regular file. */
export function isRegular(mode: FileMode): boolean {
  return (mode & ModeType) === 0;
}

/** The `FileMode` for a Unix `st_mode`. */
export function fromUnixMode(mode: number): FileMode {
  return (
    (mode & ModePerm) |
    (TYPE_BITS[mode & S_IFMT] ?? 0) |
    (mode & S_ISUID ? ModeSetuid : 0) |
    (mode & S_ISGID ? ModeSetgid : 0) |
    (mode & S_ISVTX ? ModeSticky : 0)
  );
}

/** Converts a `FileMode` to the twelve Unix permission bits. */
export function toUnixMode(mode: FileMode): number {
  // A string such as "644" would otherwise be read as a decimal number, and undefined as 0.
  if (!Number.isInteger(mode)) throw new TypeError(`a mode must be an integer, such as 0o644`);
  return (
    (mode & ModePerm) |
    (mode & ModeSetuid ? S_ISUID : 0) |
    (mode & ModeSetgid ? S_ISGID : 0) |
    (mode & ModeSticky ? S_ISVTX : 0)
  );
}
