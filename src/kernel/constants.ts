import { constants } from "node:fs";

// A flag that the platform lacks is 0, or an unused bit if the portable back end emulates it.
const platform: Partial<Record<string, number>> = constants;

/** Open for reading only. */
export const O_RDONLY: number = constants.O_RDONLY;
/** Open for writing only. */
export const O_WRONLY: number = constants.O_WRONLY;
/** Open for reading and writing. */
export const O_RDWR: number = constants.O_RDWR;
/** Every write goes to the end of the file. */
export const O_APPEND: number = constants.O_APPEND;
/** Create the file if it does not exist. */
export const O_CREATE: number = constants.O_CREAT;
/** With `O_CREATE`: fail if the name exists. */
export const O_EXCL: number = constants.O_EXCL;
/** Empty the file on opening it. */
export const O_TRUNC: number = constants.O_TRUNC;
/** A write returns once its data and metadata are on the device. */
export const O_SYNC: number = platform.O_SYNC ?? 0;
/** A write returns once its data is on the device. */
export const O_DSYNC: number = platform.O_DSYNC ?? 0;
/** Bypass the page cache. Buffers and offsets must then be aligned. */
export const O_DIRECT: number = platform.O_DIRECT ?? 0;
/** Fail unless it is a directory. */
export const O_DIRECTORY: number = platform.O_DIRECTORY ?? 1 << 24;
/** Reads do not change the access time. */
export const O_NOATIME: number = platform.O_NOATIME ?? 0;
/** A terminal does not become the controlling terminal. */
export const O_NOCTTY: number = platform.O_NOCTTY ?? 0;
/** Fail if the last element of the path is a symlink. */
export const O_NOFOLLOW: number = platform.O_NOFOLLOW ?? 1 << 23;
/** Opening a FIFO does not wait for its other end. */
export const O_NONBLOCK: number = platform.O_NONBLOCK ?? 0;
export const O_ACCMODE = 3;
/** Gets a descriptor for a file without opening it for I/O. Outside Linux it is an unused bit. */
export const O_PATH: number = process.platform === "linux" ? 0o10000000 : 1 << 27;

/** The open flags other than the access mode, by their C names. O_SYNC includes O_DSYNC's bit. */
export const OPEN_FLAGS: Readonly<Record<string, number>> = {
  O_CREAT: O_CREATE,
  O_EXCL,
  O_NOCTTY,
  O_TRUNC,
  O_APPEND,
  O_NONBLOCK,
  O_SYNC,
  O_DSYNC,
  O_DIRECT,
  O_NOFOLLOW,
  O_NOATIME,
  O_PATH,
  O_DIRECTORY,
};

/** The names of the flags that are set, the access mode first. */
export function flagNames(flags: number): string[] {
  const names = [["O_RDONLY", "O_WRONLY", "O_RDWR", "O_ACCMODE"][flags & O_ACCMODE]!];
  let rest = flags;
  for (const [name, bits] of Object.entries(OPEN_FLAGS)) {
    if (bits === 0 || (rest & bits) !== bits) continue;
    names.push(name);
    rest &= ~bits;
  }
  return names;
}

// The rest are Linux's numbers on every platform: the portable back end interprets them itself.
export const AT_FDCWD = -100;
export const AT_SYMLINK_NOFOLLOW = 0x100;
export const AT_REMOVEDIR = 0x200;
export const RENAME_NOREPLACE = 1;

export const SEEK_SET = 0;
export const SEEK_CUR = 1;
export const SEEK_END = 2;
export const SEEK_DATA = 3;
export const SEEK_HOLE = 4;

export const LOCK_SH = 1;
export const LOCK_EX = 2;
export const LOCK_NB = 4;
export const LOCK_UN = 8;

export const POLLIN = 1;
export const POLLOUT = 4;

export const R_OK = 4;
export const W_OK = 2;
export const X_OK = 1;

export const S_IFMT = 0o170000;
export const S_IFIFO = 0o010000;
export const S_IFCHR = 0o020000;
export const S_IFDIR = 0o040000;
export const S_IFBLK = 0o060000;
export const S_IFREG = 0o100000;
export const S_IFLNK = 0o120000;
export const S_IFSOCK = 0o140000;
export const S_ISUID = 0o4000;
export const S_ISGID = 0o2000;
export const S_ISVTX = 0o1000;

/** How many symlinks Linux follows in one path. */
export const MAX_LINKS = 40;
