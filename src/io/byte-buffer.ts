import { decode, toBuffer } from "../base/utf8.js";
import type { Reader, Writer } from "./interfaces.js";

/** A buffer that grows as it is written and empties as it is read: Go's `bytes.Buffer`. */
export class ByteBuffer implements Reader, Writer {
  #bytes: Buffer = Buffer.alloc(0);
  #start = 0;
  #end = 0;

  constructor(initial: string | Uint8Array = "") {
    this.write(initial);
  }

  /** How many bytes are unread. */
  get length(): number {
    return this.#end - this.#start;
  }

  write(data: string | Uint8Array): number {
    const added = toBuffer(data);
    if (this.#end + added.length > this.#bytes.length) {
      const { length } = this;
      this.#bytes = Buffer.concat([this.bytes()], length * 2 + added.length);
      [this.#start, this.#end] = [0, length];
    }
    this.#end += added.copy(this.#bytes, this.#end);
    return added.length;
  }

  writeString(text: string): number {
    return this.write(text);
  }

  read(buffer: Uint8Array): number | null {
    if (this.length === 0 && buffer.length > 0) return null;
    const count = this.bytes().copy(buffer);
    this.#start += count;
    return count;
  }

  /** The unread bytes, valid until the next write. */
  bytes(): Buffer {
    return this.#bytes.subarray(this.#start, this.#end);
  }

  toString(): string {
    return decode(this.bytes());
  }

  reset(): void {
    this.#start = this.#end = 0;
  }
}
