import { integer } from "../base/arguments.js";
import { toBuffer } from "../base/utf8.js";
import { Errno } from "../kernel/errno.js";
import { writeWhole, writtenBefore } from "./checked.js";
import { SeekCurrent, type Seeker, SeekStart, type Writer, type WriterAt } from "./interfaces.js";

const ErrInvalidOffset = new Errno("EINVAL", "Seek: invalid offset");

/** Writes to a `WriterAt` from some offset on. Its own offsets count from there. */
export class OffsetWriter implements Writer, WriterAt, Seeker {
  #offset = 0;
  readonly #target: WriterAt;
  readonly #start: number;

  constructor(target: WriterAt, start: number) {
    this.#target = target;
    this.#start = start;
  }

  write(data: string | Uint8Array): number {
    try {
      const count = this.writeAt(data, this.#offset);
      this.#offset += count;
      return count;
    } catch (error) {
      this.#offset += writtenBefore(error);
      throw error;
    }
  }

  writeAt(data: string | Uint8Array, offset: number): number {
    if (integer(offset, "offset") < 0) throw ErrInvalidOffset;
    const write = (bytes: Uint8Array): number => this.#target.writeAt(bytes, this.#start + offset);
    return writeWhole({ write }, toBuffer(data));
  }

  /** `SeekEnd` is an error, since the end is not known. */
  seek(offset: number, whence: number = SeekStart): number {
    if (whence !== SeekStart && whence !== SeekCurrent)
      throw new Errno("EINVAL", "Seek: invalid whence");
    const target = integer(offset, "offset") + (whence === SeekCurrent ? this.#offset : 0);
    if (target < 0) throw ErrInvalidOffset;
    return (this.#offset = target);
  }
}

/**
 * A writer that starts at `offset` of `target`. A file's own offset does not move.
 *
 * @example
 * copy(offsetWriter(file, 4096), stringReader("the second block"));
 */
export function offsetWriter(target: WriterAt, offset: number): OffsetWriter {
  return new OffsetWriter(target, integer(offset, "offset"));
}
