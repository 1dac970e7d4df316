// Lossless conversion between bytes and strings. A byte that is not part of valid UTF-8 is
// represented by the lone surrogate U+DC00 + byte, as in Python's "surrogateescape".

import { wrongArgument } from "./arguments.js";

import buffer from "node:buffer";

const { isAscii, isUtf8, transcode } = buffer;

const SHORT_LIST = 32;
const ESCAPED_BYTE = /([\udc80-\udcff])/u;
const FIRST_SURROGATE = 0xd800;

export function encode(text: string): Buffer {
  if (text.isWellFormed()) return Buffer.from(text);
  const pieces = text.split(ESCAPED_BYTE);
  return Buffer.concat(
    pieces.map((piece, i) => (i % 2 ? Buffer.of(piece.charCodeAt(0) & 0xff) : Buffer.from(piece))),
  );
}

export function decode(bytes: Buffer, start = 0, end: number = bytes.length): string {
  const text = bytes.toString("utf8", start, end);
  if (!text.includes("\ufffd")) return text;
  let result = "";
  let run = start;
  for (let at = start; at < end;) {
    const size = sequenceSize(bytes, at, end);
    if (size > 0) {
      at += size;
    } else {
      result += bytes.toString("utf8", run, at) + String.fromCharCode(0xdc00 + bytes[at]!);
      run = ++at;
    }
  }
  return result + bytes.toString("utf8", run, end);
}

/** The length of the character at `at`: 0 if it is invalid, and -1 if `end` cuts it short. */
export function sequenceSize(bytes: Uint8Array, at: number, end: number): number {
  const lead = bytes[at]!;
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  const size = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  // The second byte's range rules out overlong forms, surrogates and what lies past U+10FFFF.
  let low = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  let high = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  for (let i = at + 1; i < at + size; i++) {
    if (i >= end) return -1;
    if (bytes[i]! < low || bytes[i]! > high) return 0;
    low = 0x80;
    high = 0xbf;
  }
  return size;
}

/** The length of `bytes`, not counting an incomplete character at the end. */
export function wholeCharacters(bytes: Uint8Array): number {
  for (let at = Math.max(0, bytes.length - 3); at < bytes.length; at++) {
    if (sequenceSize(bytes, at, bytes.length) < 0) return at;
  }
  return bytes.length;
}

/** Converts a string or bytes to a Buffer. Bytes are shared, not copied. */
export function toBuffer(data: string | Uint8Array): Buffer {
  if (typeof data === "string") return encode(data);
  if (Buffer.isBuffer(data)) return data;
  if (!ArrayBuffer.isView(data)) throw wrongArgument("data", "a string or a Uint8Array", data);
  return Buffer.from(data.buffer, data.byteOffset, data.length);
}

/** Orders strings by their bytes, as Go does. */
export function compareBytes(a: string, b: string): number {
  // Comparing with `<` is slow: V8 leaves optimised code for sliced strings, which most names are.
  for (let i = 0; i < a.length && i < b.length; i++) {
    const x = a.charCodeAt(i);
    const y = b.charCodeAt(i);
    if (x !== y)
      return x < FIRST_SURROGATE && y < FIRST_SURROGATE ? x - y : encode(a).compare(encode(b));
  }
  return a.length - b.length;
}

/** Sorts in place by the bytes of each name. */
export function sortByName<T extends { name: string }>(items: T[]): T[] {
  if (items.length > SHORT_LIST) return items.sort((a, b) => compareBytes(a.name, b.name));
  // Binary insertion sort. Most directories are small, and for those the built-in sort costs more
  // to set up than to run.
  for (let i = 1; i < items.length; i++) {
    const item = items[i]!;
    let at = i;
    for (let low = 0; low < at;) {
      const middle = (low + at) >> 1;
      if (compareBytes(item.name, items[middle]!.name) < 0) at = middle;
      else low = middle + 1;
    }
    for (let j = i; j > at; j--) items[j] = items[j - 1]!;
    items[at] = item;
  }
  return items;
}

export const REPLACEMENT = 0xfffd;

/** The code point of a valid sequence of `size` bytes. */
export function runeAt(bytes: Uint8Array, at: number, size: number): number {
  let rune = size === 1 ? bytes[at]! : bytes[at]! & (0xff >> (size + 1));
  for (let i = 1; i < size; i++) rune = (rune << 6) | (bytes[at + i]! & 0x3f);
  return rune;
}

/**
 * A `decode` that is faster on kilobytes of input, where Node's SIMD routines beat V8's decoder.
 */
export function decodeLarge(bytes: Buffer): string {
  if (isAscii(bytes)) return bytes.toString("latin1");
  // A Node that was built without ICU has no `transcode`.
  return process.versions.icu && isUtf8(bytes)
    ? transcode(bytes, "utf8", "utf16le").toString("utf16le")
    : decode(bytes);
}
