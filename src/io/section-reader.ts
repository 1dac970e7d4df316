import { Errno } from "../kernel/errno.js";
import { toBuffer } from "../base/utf8.js";
import { type Reader, type ReaderAt, SeekStart, type Seeker } from "./interfaces.js";

/** A part of a `ReaderAt`, with an offset of its own. */
export class SectionReader implements Reader, ReaderAt, Seeker {
  #offset = 0;
  readonly #source: ReaderAt;
  readonly #start: number;
  readonly #size: number;

  constructor(source: ReaderAt, start: number, size: number) {
    this.#source = source;
    this.#start = start;
    this.#size = size;
  }

  size(): number {
    return this.#size;
  }

  read(buffer: Uint8Array): number | null {
    if (this.#offset >= this.#size) return null;
    const count = this.readAt(buffer, this.#offset);
    this.#offset += count;
    return count === 0 && buffer.length > 0 ? null : count;
  }

  readAt(buffer: Uint8Array, offset: number): number {
    if (offset < 0 || offset >= this.#size) return 0;
    return this.#source.readAt(buffer.subarray(0, this.#size - offset), this.#start + offset);
  }

  seek(offset: number, whence: number = SeekStart): number {
    const origin = [0, this.#offset, this.#size][whence];
    if (origin === undefined) throw new Errno("EINVAL", "Seek: invalid whence");
    if (origin + offset < 0) throw new Errno("EINVAL", "Seek: invalid offset");
    this.#offset = origin + offset;
    return this.#offset;
  }
}

/** Reads `size` bytes of `source` from `offset` on. A file's own offset does not move. */
export function sectionReader(source: ReaderAt, offset: number, size: number): SectionReader {
  return new SectionReader(source, offset, size);
}

/** A reader over bytes, which are not copied: Go's `bytes.NewReader`. */
export function bytesReader(data: Uint8Array): SectionReader {
  const bytes = toBuffer(data);
  return sectionReader(
    { readAt: (buffer, offset) => bytes.copy(buffer, 0, offset) },
    0,
    bytes.length,
  );
}

/** A reader over a string's bytes: Go's `strings.NewReader`. */
export function stringReader(text: string): SectionReader {
  return bytesReader(toBuffer(text));
}
