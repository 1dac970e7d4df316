export interface Reader {
  /** Reads up to `buffer.length` bytes and returns their number, or null at the end. */
  read(buffer: Uint8Array): number | null;
}

export interface Writer {
  /** Writes all of `data` or throws, and returns its length. It must not keep `data`. */
  write(data: Uint8Array): number;
}

export interface Seeker {
  /** Moves the offset relative to `whence`, and returns the new offset. */
  seek(offset: number, whence?: number): number;
}

export interface Closer {
  close(): void;
}

export interface ReaderAt {
  /** Fills `buffer` from `offset`. The count is short only at the end. */
  readAt(buffer: Uint8Array, offset: number): number;
}

export interface WriterAt {
  writeAt(data: Uint8Array, offset: number): number;
}

/** A writer that has a better way to take all of a reader than a buffer at a time. */
export interface ReaderFrom {
  readFrom(reader: Reader): number;
}

/** A reader that has a better way to give all that it holds than a buffer at a time. */
export interface WriterTo {
  writeTo(writer: Writer): number;
}

export const SeekStart = 0;
export const SeekCurrent = 1;
export const SeekEnd = 2;
