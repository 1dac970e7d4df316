// The 512-byte header of a tar entry. The layout is in "Basic Tar Format" in GNU tar's manual.
import { decode } from "../../base/utf8.js";
import { S_IFBLK, S_IFCHR, S_IFDIR, S_IFIFO, S_IFLNK, S_IFREG } from "../../kernel/constants.js";

export const BLOCK = 512;

export type Field = readonly [offset: number, length: number];

export const FIELD = {
  name: [0, 100],
  mode: [100, 8],
  uid: [108, 8],
  gid: [116, 8],
  size: [124, 12],
  mtime: [136, 12],
  checksum: [148, 8],
  type: [156, 1],
  target: [157, 100],
  magic: [257, 8],
  major: [329, 8],
  minor: [337, 8],
  /** Only in the POSIX format. GNU's has other fields there. */
  prefix: [345, 155],
} as const satisfies Record<string, Field>;

export const TYPE_OF_FLAG: Readonly<Record<string, number>> = {
  "0": S_IFREG,
  "2": S_IFLNK,
  "3": S_IFCHR,
  "4": S_IFBLK,
  "5": S_IFDIR,
  "6": S_IFIFO,
};
export const HARD_LINK = "1";
export const LONG_NAME = "L";
export const LONG_TARGET = "K";

/** The number of zeros that fill the last block of `size` bytes. */
export function paddingOf(size: number): number {
  return (BLOCK - (size % BLOCK)) % BLOCK;
}

export function readText(block: Buffer, [offset, length]: Field): string {
  let end = offset;
  while (end < offset + length && block[end] !== 0) end++;
  return end === offset ? "" : decode(block, offset, end);
}

/** Reads octal digits, or GNU's binary form. Returns NaN for anything else. */
export function readNumber(block: Buffer, [offset, length]: Field): number {
  const end = offset + length;
  if (block[offset]! & 0x80) {
    const bits = BigInt(`0x${block.toString("hex", offset, end)}`);
    return Number(BigInt.asIntN(length * 8 - 1, bits));
  }
  let [at, value] = [offset, 0];
  while (at < end && block[at] === 0x20) at++;
  for (; at < end && block[at]! >> 3 === 6; at++) value = value * 8 + (block[at]! & 7);
  return at === end || block[at] === 0 || block[at] === 0x20 ? value : NaN;
}

export function writeNumber(block: Buffer, [offset, length]: Field, value: number): void {
  if (value < 0 || value >= 8 ** (length - 1)) {
    const bits = BigInt.asUintN(length * 8, BigInt(value));
    block.write(bits.toString(16).padStart(length * 2, "0"), offset, "hex");
    block[offset]! |= 0x80;
    return;
  }
  for (let at = offset + length - 2, rest = value; at >= offset; at--, rest = Math.floor(rest / 8))
    block[at] = 0x30 + (rest % 8);
}

/** The sum of the header's bytes, with spaces in place of the checksum. */
export function checksumOf(block: Uint8Array | Int8Array): number {
  const [offset, length] = FIELD.checksum;
  let sum = length * 0x20;
  for (let at = 0; at < offset; at++) sum += block[at]!;
  for (let at = offset + length; at < BLOCK; at++) sum += block[at]!;
  return sum;
}

export function isHeader(block: Buffer): boolean {
  if (block.length < BLOCK) return false;
  const stored = readNumber(block, FIELD.checksum);
  // Some old programs summed the bytes as signed numbers.
  return (
    stored === checksumOf(block) ||
    stored === checksumOf(new Int8Array(block.buffer, block.byteOffset, BLOCK))
  );
}

export function isZeros(block: Buffer): boolean {
  return block.every((byte) => byte === 0);
}
