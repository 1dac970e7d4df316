// The entry point `osfile/bufio`: Go's `bufio`.
export * from "./errors.js";
export { type Byte, newReader, newReaderSize, Reader } from "./reader.js";
export { MaxScanTokenSize, newScanner, Scanner } from "./scanner.js";
export {
  ErrFinalToken,
  scanBytes,
  scanLines,
  scanRunes,
  scanWords,
  type SplitFunc,
} from "./split.js";
export { newWriter, newWriterSize, Writer } from "./writer.js";
