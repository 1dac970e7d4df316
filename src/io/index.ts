// The entry point `osfile/io`: Go's `io`.
export { ByteBuffer } from "./byte-buffer.js";
export { multiReader, multiWriter, teeReader } from "./combine.js";
export { copy, copyBuffer, copyN, discard, writeString } from "./copy.js";
export {
  ErrInvalidRead,
  ErrInvalidWrite,
  ErrNoProgress,
  ErrShortBuffer,
  ErrShortWrite,
  ErrUnexpectedEOF,
} from "./errors.js";
export * from "./interfaces.js";
export { type LimitedReader, limitReader } from "./limit-reader.js";
export { type OffsetWriter, offsetWriter } from "./offset-writer.js";
export { readAll } from "./read-all.js";
export { readAtLeast, readFull } from "./read-full.js";
export { bytesReader, type SectionReader, sectionReader, stringReader } from "./section-reader.js";
