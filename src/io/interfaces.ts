/** A source of bytes, such as a `File`. */
export interface Reader {
  /** Reads up to `buffer.length` bytes. Returns the count, or null at end of input. */
  read(buffer: Uint8Array): number | null;
}

/** A destination for bytes, such as a `File`. */
export interface Writer {
  /** Writes all of `data` or throws, and returns its length. It must not keep `data`. */
  write(data: Uint8Array): number;
}

/** A reader or a writer with an offset that can be moved. */
export interface Seeker {
  /** Moves the offset relative to `whence`, and returns the new offset. */
  seek(offset: number, whence?: number): number;
}

/** Something that must be closed after use. */
export interface Closer {
  close(): void;
}

/** A source that can be read at any offset. */
export interface ReaderAt {
  /** Fills `buffer` from `offset`. The count is short only at the end. */
  readAt(buffer: Uint8Array, offset: number): number;
}

/** A destination that can be written at any offset. */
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

/** For `seek`: from the start of the file. */
export const SeekStart = 0;
/** For `seek`: from the present offset. */
export const SeekCurrent = 1;
/** For `seek`: from the end of the file. */
export const SeekEnd = 2;
