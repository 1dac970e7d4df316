export interface Reader {
  /** Reads up to `buffer.length` bytes. Returns the count, or null at end of input. */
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

/** A writer with a faster way to consume a reader than copying through a buffer. `copy` uses it. */
export interface ReaderFrom {
  readFrom(reader: Reader): number;
}

/** A reader with a faster way to fill a writer than copying through a buffer. `copy` uses it. */
export interface WriterTo {
  writeTo(writer: Writer): number;
}

export const SeekStart = 0;
export const SeekCurrent = 1;
export const SeekEnd = 2;
