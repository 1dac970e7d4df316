// The C structs that the linux back end reads and writes. Their layout is the same on x64 and
// arm64.
import {
  deviceNumber,
  type Dirents,
  type FilesystemInfo,
  type Stat,
  type Timestamp,
} from "../kernel.js";
import { decode } from "../../base/utf8.js";

const BILLION = 1_000_000_000n;
const UTIME_NOW = (1n << 30n) - 1n;
const UTIME_OMIT = (1n << 30n) - 2n;
const MAX_DIRENT_BYTES = 4096;
const STATX_BTIME = 0x800;
const STATX_MNT_ID = 0x1000;
export const STATX_MNT_ID_UNIQUE = 0x4000;
/** STATX_ATTR_IMMUTABLE, STATX_ATTR_APPEND and STATX_ATTR_MOUNT_ROOT. */
const PINNING_ATTRIBUTES = 0x10 | 0x20 | 0x2000;

export const STATX_MASK: number = 0x7ff | STATX_BTIME | STATX_MNT_ID;
export const statxBuffer: Uint32Array = new Uint32Array(64);
const statxSigned = new BigInt64Array(statxBuffer.buffer);
const statxUnsigned = new BigUint64Array(statxBuffer.buffer);

const word = (index: number): number => statxBuffer[index]!;
const long = (index: number): number => word(index) + word(index + 1) * 2 ** 32;
const time = (index: number): bigint => statxSigned[index / 2]! * BILLION + BigInt(word(index + 2));

/** Reads the `struct statx` in `statxBuffer`. */
export function parseStatx(): Stat {
  const dev = deviceNumber(word(34), word(35));
  return {
    dev,
    ino: statxUnsigned[4]!,
    mode: word(7) & 0xffff,
    nlink: word(4),
    uid: word(5),
    gid: word(6),
    rdev: deviceNumber(word(32), word(33)),
    size: long(10),
    blocks: long(12),
    atimeNs: time(16),
    mtimeNs: time(28),
    ctimeNs: time(24),
    btimeNs: word(0) & STATX_BTIME ? time(20) : 0n,
    mountId: word(0) & STATX_MNT_ID ? long(36) : dev,
  };
}

/** Reads `length` bytes of `struct linux_dirent64`, leaving out `.` and `..`. */
export function parseDirents(buffer: Buffer, length: number): Dirents {
  const entries: Dirents = [];
  let last = 0;
  // Slicing one string is several times faster than decoding each name by itself.
  const text = buffer.toString("latin1", 0, length);
  for (let at = 0; at < length; at += buffer[at + 16]! | (buffer[at + 17]! << 8)) {
    last = at;
    const start = at + 19;
    let end = start;
    let bits = 0;
    while (buffer[end] !== 0) bits |= buffer[end++]!;
    const name = bits < 0x80 ? text.slice(start, end) : decode(buffer, start, end);
    if (name !== "." && name !== "..") entries.push({ name, type: buffer[at + 18]! << 12 });
  }
  // ext4, btrfs and tmpfs mark the last entry with the largest 64-bit or 32-bit offset. On other
  // filesystems an offset may be any number, so trust the mark only if the buffer also had room for
  // another entry.
  const [low, high] = [buffer.readInt32LE(last + 8), buffer.readInt32LE(last + 12)];
  entries.isLast =
    length + MAX_DIRENT_BYTES <= buffer.length &&
    (high === 0 ? low === 0x7fffffff : high === 0x7fffffff && low === -1);
  return entries;
}

const timespecBuffer = new BigInt64Array(4);

/** The `struct timespec[2]` of `utimensat`, valid until the next call. */
export function timespecs(atime: Timestamp, mtime: Timestamp): BigInt64Array {
  putTimespec(0, atime);
  putTimespec(2, mtime);
  return timespecBuffer;
}

function putTimespec(index: number, value: Timestamp): void {
  if (typeof value === "bigint") {
    const seconds = (value < 0n ? value - BILLION + 1n : value) / BILLION;
    timespecBuffer[index] = seconds;
    timespecBuffer[index + 1] = value - seconds * BILLION;
  } else {
    timespecBuffer[index] = 0n;
    timespecBuffer[index + 1] = value === null ? UTIME_OMIT : UTIME_NOW;
  }
}

export const statfsBuffer: BigUint64Array = new BigUint64Array(15);

/** Reads the `struct statfs` in `statfsBuffer`. */
export function parseStatfs(mount: string): FilesystemInfo {
  const blockSize = statfsBuffer[9] || statfsBuffer[1]!;
  const bytes = (index: number): number => Number(statfsBuffer[index]! * blockSize);
  const [type, id] = [Number(statfsBuffer[0]! & 0xffffffffn), statfsBuffer[7]!.toString(16)];
  return { type, id, mount, total: bytes(2), free: bytes(3), available: bytes(4) };
}

/**
 * A `struct flock` for the byte at `offset`, which must be below 2^31. Element 0 is the lock type.
 */
export function byteLock(type: number, offset: number): Int32Array {
  return Int32Array.of(type, 0, offset, 0, 1, 0, 0, 0);
}

/** Whether the `struct statx` in `statxBuffer` is that of a file which cannot be removed. */
export function parseIsPinned(): boolean {
  return (word(2) & PINNING_ATTRIBUTES) !== 0;
}

/** The unique mount id in `statxBuffer`, which Linux has from 6.8 on. */
export function parseUniqueMountId(): string {
  return word(0) & STATX_MNT_ID_UNIQUE ? String(statxUnsigned[18]) : "";
}
