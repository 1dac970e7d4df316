import { readChecked, readProgress, writeWhole } from "../io/checked.js";
import { copy } from "../io/copy.js";
import type * as io from "../io/interfaces.js";
import { decode, REPLACEMENT, runeAt, sequenceSize } from "../base/utf8.js";
import {
  ErrBufferFull,
  ErrInvalidUnreadByte,
  ErrInvalidUnreadRune,
  ErrNegativeCount,
} from "./errors.js";

const [CR, LF] = [13, 10];
const END = Symbol("end");

/** A byte, as a number or as an ASCII character. */
export type Byte = number | string;

export function toByte(byte: Byte): number {
  let value = -1;
  if (typeof byte === "number") value = byte;
  else if (byte.length === 1 && byte < "\x80") value = byte.charCodeAt(0);
  if (value !== (value & 0xff)) throw new RangeError(`${JSON.stringify(byte)} is not one byte`);
  return value;
}

/**
 * A buffered reader. Each read method returns null at end of input. Where Go would return both data
 * and an error, this returns the data, and the next call throws the error.
 */
export class Reader implements io.Reader, io.WriterTo {
  #source: io.Reader;
  readonly #buffer: Buffer;
  #start = 0;
  #end = 0;
  /**
   * Why the last fill stopped, until that is reported: `END`, or the error that the source threw.
   */
  #stop: unknown;
  #lastByte = -1;
  #lastRuneSize = -1;

  constructor(source: io.Reader, size = 4096) {
    this.#source = source;
    this.#buffer = Buffer.alloc(Math.max(size, 16));
  }

  /** The size of the buffer in bytes. */
  size(): number {
    return this.#buffer.length;
  }

  /** How many bytes can be read without touching the source. */
  buffered(): number {
    return this.#end - this.#start;
  }

  /** Drops what is buffered, and reads from `source` from now on. */
  reset(source: io.Reader): void {
    if (source === this) return;
    this.#source = source;
    this.#start = this.#end = 0;
    this.#stop = undefined;
    this.#setLastRead(-1);
  }

  /**
   * Returns the next `n` bytes without consuming them, or fewer at end of input. The result is
   * valid until the next read.
   */
  peek(n: number): Buffer {
    if (n < 0) throw ErrNegativeCount;
    this.#setLastRead(-1);
    while (this.buffered() < Math.min(n, this.size()) && !this.#stop) this.#fill();
    if (n > this.size()) throw ErrBufferFull;
    if (this.buffered() < n) this.#reportStop();
    return this.#buffer.subarray(this.#start, Math.min(this.#start + n, this.#end));
  }

  /** Skips `n` bytes. The count is short only at the end. */
  discard(n: number): number {
    if (n < 0) throw ErrNegativeCount;
    if (n > 0) this.#setLastRead(-1);
    let skipped = 0;
    while (skipped < n && this.#hasByte()) {
      const count = Math.min(this.buffered(), n - skipped);
      this.#start += count;
      skipped += count;
    }
    return skipped;
  }

  /** Reads from the source at most once, so the count may be short. */
  read(buffer: Uint8Array): number | null {
    if (this.buffered() === 0 && this.#stop) return this.#reportStop();
    if (buffer.length === 0) return 0;
    if (this.buffered() === 0) {
      const isLarge = buffer.length >= this.size();
      if (!isLarge) this.#start = this.#end = 0;
      const count = readChecked(this.#source, isLarge ? buffer : this.#buffer);
      if (count && isLarge) this.#setLastRead(buffer[count - 1]!);
      if (!count || isLarge) return count;
      this.#end = count;
    }
    return this.#take(Math.min(buffer.length, this.buffered())).copy(buffer);
  }

  /** Reads one byte. */
  readByte(): number | null {
    this.#lastRuneSize = -1;
    if (!this.#hasByte()) return null;
    this.#lastByte = this.#buffer[this.#start++]!;
    return this.#lastByte;
  }

  /** Puts back the last byte that was read. */
  unreadByte(): void {
    if (this.#lastByte < 0 || (this.#start === 0 && this.#end > 0)) throw ErrInvalidUnreadByte;
    if (this.#start > 0) this.#start--;
    else this.#end = 1;
    this.#buffer[this.#start] = this.#lastByte;
    this.#setLastRead(-1);
  }

  /**
   * Reads one code point and gives its length in bytes. Invalid UTF-8 gives U+FFFD with length 1.
   */
  readRune(): { rune: number; size: number } | null {
    const measure = (): number =>
      this.buffered() ? sequenceSize(this.#buffer, this.#start, this.#end) : -1;
    while (measure() < 0 && !this.#stop) this.#fill();
    this.#lastRuneSize = -1;
    if (this.buffered() === 0) return this.#reportStop();
    const valid = measure();
    const rune = valid > 0 ? runeAt(this.#buffer, this.#start, valid) : REPLACEMENT;
    const size = Math.max(valid, 1);
    this.#start += size;
    this.#setLastRead(this.#buffer[this.#start - 1]!, size);
    return { rune, size };
  }

  /** Puts back the rune, if `readRune` was the last read. */
  unreadRune(): void {
    if (this.#lastRuneSize < 0 || this.#start < this.#lastRuneSize) throw ErrInvalidUnreadRune;
    this.#start -= this.#lastRuneSize;
    this.#setLastRead(-1);
  }

  /**
   * Reads up to and including `delimiter`. The result is valid until the next read. If the buffer
   * fills first, it throws `ErrBufferFull` and consumes nothing.
   */
  readSlice(delimiter: Byte): Buffer | null {
    const length = this.#lengthThrough(toByte(delimiter));
    if (length < 0) throw ErrBufferFull;
    return length === 0 ? this.#reportStop() : this.#take(length);
  }

  /**
   * Reads a line, without its `\n` or `\r\n`. A line longer than the buffer is returned in parts,
   * with `isPrefix` set on all but the last.
   */
  readLine(): { line: Buffer; isPrefix: boolean } | null {
    const length = this.#lengthThrough(LF);
    if (length === 0) return this.#reportStop();
    const line = this.#take(length < 0 ? this.size() : length);
    // Keep a final \r for the next call: it may be the first half of \r\n.
    const heldBack = length < 0 && line.at(-1) === CR ? 1 : 0;
    this.#start -= heldBack;
    let ending = heldBack;
    if (line.at(-1) === LF) ending = line.at(-2) === CR ? 2 : 1;
    return { line: line.subarray(0, line.length - ending), isPrefix: length < 0 };
  }

  /**
   * Reads up to and including `delimiter` into a new Buffer of any length. At end of input, the
   * delimiter may be missing.
   */
  readBytes(delimiter: Byte): Buffer | null {
    const byte = toByte(delimiter);
    const parts: Buffer[] = [];
    let length: number;
    while ((length = this.#lengthThrough(byte)) < 0)
      parts.push(Buffer.from(this.#take(this.size())));
    if (length > 0) parts.push(this.#take(length));
    return parts.length === 0 ? this.#reportStop() : Buffer.concat(parts);
  }

  /** `readBytes` as a string. */
  readString(delimiter: Byte): string | null {
    const bytes = this.readBytes(delimiter);
    return bytes && decode(bytes);
  }

  /** Writes all the remaining input to `writer`, and returns the number of bytes. */
  writeTo(writer: io.Writer): number {
    const early =
      this.buffered() && writeWhole(writer, this.#buffer.subarray(this.#start, this.#end));
    this.#start = this.#end;
    this.#setLastRead(-1);
    this.#reportStop();
    return early + copy(writer, this.#source);
  }

  #setLastRead(lastByte: number, lastRuneSize = -1): void {
    this.#lastByte = lastByte;
    this.#lastRuneSize = lastRuneSize;
  }

  #take(length: number): Buffer {
    const bytes = this.#buffer.subarray(this.#start, this.#start + length);
    this.#start += length;
    this.#setLastRead(bytes[length - 1]!);
    return bytes;
  }

  #fill(): void {
    this.#buffer.copyWithin(0, this.#start, this.#end);
    this.#end -= this.#start;
    this.#start = 0;
    try {
      const count = readProgress(this.#source, this.#buffer.subarray(this.#end));
      if (count === null) this.#stop = END;
      else this.#end += count;
    } catch (error) {
      this.#stop = error;
    }
  }

  /**
   * Returns null for end of input, or throws the source's error. The next read tries the source
   * again.
   */
  #reportStop(): null {
    const stop = this.#stop;
    this.#stop = undefined;
    if (stop && stop !== END) throw stop;
    return null;
  }

  #hasByte(): boolean {
    if (this.buffered() === 0 && !this.#stop) this.#fill();
    return this.buffered() > 0 || this.#reportStop() !== null;
  }

  /**
   * The number of bytes up to and including `byte`, or to end of input; -1 if the buffer fills
   * first.
   */
  #lengthThrough(byte: number): number {
    for (let searched = 0; ; this.#fill()) {
      const at = this.#buffer.indexOf(byte, this.#start + searched);
      if (at >= 0 && at < this.#end) return at + 1 - this.#start;
      searched = this.buffered();
      if (this.#stop) return searched;
      if (searched === this.size()) return -1;
    }
  }
}

/** Buffers `source` with the default size of 4096 bytes. */
export function newReader(source: io.Reader): Reader {
  return newReaderSize(source, 4096);
}

/** Buffers `source` with at least `size` bytes. A large enough `Reader` is returned unchanged. */
export function newReaderSize(source: io.Reader, size: number): Reader {
  return source instanceof Reader && source.size() >= size ? source : new Reader(source, size);
}
