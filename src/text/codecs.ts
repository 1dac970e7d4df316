// The encodings that people save text in. Each codec gives back the very bytes that it has decoded.
import buffer from "node:buffer";
import { decode, encode, sequenceSize } from "../base/utf8.js";
import { Errno } from "../kernel/errno.js";
import { utf16Order } from "../values/text.js";
import { quoted, UsageError } from "../values/usage-error.js";

export interface Codec {
  name: string;
  decode(bytes: Buffer): string;
  /** Throws if the encoding lacks one of the characters. */
  encode(text: string): Buffer;
}

export const UTF8: Codec = { name: "utf-8", decode, encode };
const UTF16: Record<"le" | "be", Codec> = {
  le: {
    name: "utf-16le",
    decode: (bytes) => bytes.toString("utf16le"),
    encode: (text) => Buffer.from(text, "utf16le"),
  },
  be: {
    name: "utf-16be",
    decode: (bytes) => Buffer.from(bytes).swap16().toString("utf16le"),
    encode: (text) => Buffer.from(text, "utf16le").swap16(),
  },
};
export const DEFAULT_CODE_PAGE = "windows-1252";
const MULTI_BYTE = /^(?:utf-|gb|big5|euc-|shift_jis|iso-2022)/;
const SAMPLE_BYTES = 4096;

/** The codec of a code page with one byte to a character. */
export function codePage(name: string): Codec {
  if (MULTI_BYTE.test(name))
    throw new UsageError(
      `${name} is not a code page with one byte to a character`,
      "UTF-8 and UTF-16 are recognized by themselves",
    );
  const characters = Array.from({ length: 128 }, (_, i) => {
    // Without `stream`, some releases of Node read windows-1252 as Latin-1.
    const character = new TextDecoder(name).decode(Uint8Array.of(128 + i), { stream: true });
    return character === "\ufffd" ? String.fromCharCode(0xdc80 + i) : character;
  });
  function byteOf(character: string): string {
    const index = characters.indexOf(character);
    if (index < 0)
      throw new Errno("EILSEQ", `it is read as ${name}, which has no ${quoted(character)}`);
    return String.fromCharCode(128 + index);
  }
  return {
    name,
    decode: (bytes) =>
      bytes
        .toString("latin1")
        .replace(/[\x80-\xff]/g, (byte) => characters[byte.charCodeAt(0) - 128]!),
    encode: (text) => Buffer.from(text.replace(/[^\0-\x7f]/gu, byteOf), "latin1"),
  };
}

/** The codec of a UTF-16 file of `size` bytes that starts with `start`, or undefined for any other file. */
export function utf16Codec(start: Buffer, size: number): Codec | undefined {
  const sample = start.subarray(0, SAMPLE_BYTES);
  const order = size % 2 === 0 ? utf16Order(sample) : undefined;
  if (!order) return undefined;
  const text = UTF16[order].decode(sample);
  if (text.startsWith("\ufeff")) return text.includes("\0") ? undefined : UTF16[order];
  // Without a byte-order mark, only mostly ASCII text can be told from binary data.
  const isText =
    (text.length >= 8 || text.includes("\n")) &&
    !/[\0-\x08\x0e-\x19]/.test(text) &&
    text.replace(/[^\0-\x7f]/g, "").length * 2 > text.length;
  return isText ? UTF16[order] : undefined;
}

/** Positive if the bytes look like UTF-8, negative if like a code page, and 0 if they are ASCII. */
export function utf8Evidence(bytes: Buffer): number {
  if (buffer.isAscii(bytes)) return 0;
  if (buffer.isUtf8(bytes)) return 1;
  let evidence = 0;
  for (let at = 0; at < bytes.length;) {
    const size = sequenceSize(bytes, at, bytes.length);
    if (size !== 1) evidence += size === 0 ? -1 : 1;
    at += size || 1;
  }
  return evidence;
}
