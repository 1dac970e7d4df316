// Conversions between the types of Node's `fs` and those of `Kernel`.
import type { BigIntStats, Dirent as NodeDirent } from "node:fs";
import { S_IFBLK, S_IFCHR, S_IFDIR, S_IFIFO, S_IFLNK, S_IFREG, S_IFSOCK } from "../constants.js";
import { codeOf, errno } from "../errno.js";
import type { Dirent, Stat, Timestamp } from "../kernel.js";
import { IS_WINDOWS } from "../../base/paths.js";
import { decode, encode } from "../../base/utf8.js";

export function toNodePath(path: string): string | Buffer {
  return path.isWellFormed() ? path : encode(path);
}

export function fromNodeStats(stats: BigIntStats): Stat {
  // On Windows, some releases of Node give a volume's number in 64 bits by path, and 32 by handle.
  const dev = Number(IS_WINDOWS ? BigInt.asUintN(32, stats.dev) : stats.dev);
  return {
    dev,
    ino: stats.ino,
    mode: Number(stats.mode),
    nlink: Number(stats.nlink),
    uid: Number(stats.uid),
    gid: Number(stats.gid),
    rdev: Number(stats.rdev),
    size: Number(stats.size),
    blocks: Number(stats.blocks),
    atimeNs: stats.atimeNs,
    mtimeNs: stats.mtimeNs,
    ctimeNs: stats.ctimeNs,
    // Node's birth time may be the change time, or move when the modification time is set.
    btimeNs: 0n,
    mountId: dev,
  };
}

export function fromNodeDirent(entry: NodeDirent<Buffer> | Buffer): Dirent {
  // Bun returns bare names when they are asked for as bytes. Type 0 means "unknown".
  if (Buffer.isBuffer(entry)) return { name: decode(entry), type: 0 };
  const name = decode(entry.name);
  if (entry.isFile()) return { name, type: S_IFREG };
  if (entry.isDirectory()) return { name, type: S_IFDIR };
  if (entry.isSymbolicLink()) return { name, type: S_IFLNK };
  if (entry.isFIFO()) return { name, type: S_IFIFO };
  if (entry.isSocket()) return { name, type: S_IFSOCK };
  if (entry.isCharacterDevice()) return { name, type: S_IFCHR };
  return { name, type: entry.isBlockDevice() ? S_IFBLK : 0 };
}

/**
 * Converts both times to seconds for `fs.utimes`. They are strings because Node treats a negative
 * number as "now". Half a microsecond is added because Node rounds down to a whole one.
 */
export function toNodeTimes(
  atime: Timestamp,
  mtime: Timestamp,
  stat: () => Stat,
): [string, string] {
  const seconds = (time: Timestamp, field: "atimeNs" | "mtimeNs"): string => {
    if (time === "now") return String(Date.now() / 1000);
    const microseconds = Number((time ?? stat()[field]) / 1000n);
    return String((microseconds + (microseconds % 1e6 === 0 ? 0 : 0.5)) / 1e6);
  };
  return [seconds(atime, "atimeNs"), seconds(mtime, "mtimeNs")];
}

/** Node's error as an `Errno`. An argument that Node finds out of range is EINVAL. */
export function fromNodeError(error: unknown): unknown {
  const code = codeOf(error);
  if (code === "ERR_OUT_OF_RANGE") return errno("EINVAL");
  return code && /^E[A-Z0-9]+$/.test(code) ? errno(code) : error;
}

/** As `ifPossible`, for a call of Node's own. */
export function ifNodeCan<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).syscall === undefined) throw error;
    return undefined;
  }
}
