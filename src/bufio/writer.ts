import { readProgress, writeWhole, writtenBefore } from "../io/checked.js";
import { withCount } from "../io/errors.js";
import type * as io from "../io/interfaces.js";
import { REPLACEMENT, toBuffer } from "../base/utf8.js";
import { type Byte, toByte } from "./reader.js";

/** A buffered writer. After a write fails, every call throws the same error until `reset`. */
export class Writer implements io.Writer, io.ReaderFrom {
  #target: io.Writer;
  readonly #buffer: Buffer;
  #length = 0;
  #failure: unknown;

  constructor(target: io.Writer, size = 4096) {
    this.#target = target;
    this.#buffer = Buffer.alloc(size > 0 ? size : 4096);
  }

  size(): number {
    return this.#buffer.length;
  }

  /** How many bytes wait for `flush`. */
  buffered(): number {
    return this.#length;
  }

  /** How many more bytes the buffer has room for. */
  available(): number {
    return this.size() - this.#length;
  }

  /** Drops what is buffered and any failure, and writes to `target` from now on. */
  reset(target: io.Writer): void {
    if (target === this) return;
    this.#target = target;
    this.#length = 0;
    this.#failure = undefined;
  }

  /** Writes out the buffered bytes. Call it before closing the target, or they are lost. */
  flush(): void {
    if (this.#length > 0 && !this.#failure) {
      const written = this.#writeToTarget(this.#buffer.subarray(0, this.#length));
      this.#buffer.copyWithin(0, written, this.#length);
      this.#length -= written;
    }
    this.#throwFailure();
  }

  write(data: string | Uint8Array): number {
    if (typeof data === "string") return this.writeString(data);
    this.#throwFailure();
    let rest = data;
    if (rest.length > this.available() && this.#length > 0) {
      const room = this.available();
      this.#append(rest.subarray(0, room));
      rest = rest.subarray(room);
      this.flush();
    }
    if (rest.length > this.size()) this.#writeToTarget(rest);
    else this.#append(rest);
    this.#throwFailure();
    return data.length;
  }

  writeString(text: string): number {
    // A UTF-16 code unit takes at most three bytes. Text that surely fits is encoded in place.
    if (this.#failure || text.length * 3 > this.available() || !text.isWellFormed())
      return this.write(toBuffer(text));
    const count = this.#buffer.write(text, this.#length);
    this.#length += count;
    return count;
  }

  writeByte(byte: Byte): void {
    if (this.#failure || this.available() === 0) this.flush();
    this.#buffer[this.#length] = toByte(byte);
    this.#length++;
  }

  /** Writes a code point, or U+FFFD if it is invalid, and returns its length in bytes. */
  writeRune(rune: number | string): number {
    const code = typeof rune === "string" ? (rune.codePointAt(0) ?? REPLACEMENT) : rune;
    if (code >= 0 && code < 0x80) {
      this.writeByte(code);
      return 1;
    }
    if (this.available() < 4) this.flush();
    return this.writeString(
      String.fromCodePoint(code > 0 && code <= 0x10ffff ? code : REPLACEMENT).toWellFormed(),
    );
  }

  /** Writes all that `reader` has. As after `write`, the last of it may wait for `flush`. */
  readFrom(reader: io.Reader): number {
    this.#throwFailure();
    let total = 0;
    try {
      for (;;) {
        if (this.available() === 0) this.flush();
        if (this.#length === 0 && "readFrom" in this.#target) break;
        const count = readProgress(reader, this.#buffer.subarray(this.#length));
        if (count === null) return total;
        this.#length += count;
        total += count;
      }
    } catch (error) {
      throw withCount(error, total);
    }
    try {
      return total + (this.#target as io.ReaderFrom).readFrom(reader);
    } catch (error) {
      this.#failure = error;
      throw withCount(error, total + ((error as { count?: number } | null)?.count ?? 0));
    }
  }

  #append(data: Uint8Array): void {
    this.#buffer.set(data, this.#length);
    this.#length += data.length;
  }

  /**
   * Writes to the target and returns the number of bytes written. An error is recorded, not thrown.
   */
  #writeToTarget(data: Uint8Array): number {
    try {
      return writeWhole(this.#target, data);
    } catch (error) {
      this.#failure = error;
      return writtenBefore(error);
    }
  }

  #throwFailure(): void {
    if (this.#failure) throw this.#failure;
  }
}

/** Buffers `target` with the default size of 4096 bytes. */
export function newWriter(target: io.Writer): Writer {
  return newWriterSize(target, 4096);
}

/** Buffers `target` with at least `size` bytes. A large enough `Writer` is returned unchanged. */
export function newWriterSize(target: io.Writer, size: number): Writer {
  return target instanceof Writer && target.size() >= size ? target : new Writer(target, size);
}
