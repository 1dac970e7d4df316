// Splits Zstandard data into its frames (RFC 8878). Node's decompressor cannot be trusted with that:
// it stops or fails after the first frame, and ends without an error where its input is cut.
import type { Work } from "../base/work.js";
import type { ByteReader } from "./byte-reader.js";
import { ErrCutShort, ErrTrailingData } from "./inflate.js";
import { BLOCK_BYTES, type Source } from "./streams.js";

const FRAME_MAGIC = 0xfd2fb528;
/** The last four bits of a skippable frame's magic number may have any value. */
const SKIPPABLE_MAGIC = 0x184d2a50;
const [MAGIC_BYTES, BLOCK_HEADER_BYTES, CHECKSUM_BYTES] = [4, 3, 4];
const [SINGLE_SEGMENT, HAS_CHECKSUM] = [0x20, 0x04];
/** The type of a block that holds one byte, to be repeated. */
const RUN_LENGTH_BLOCK = 1;

/** The length of a frame's header, which `descriptor`, the byte after the magic number, decides. */
function headerLength(descriptor: number): number {
  const isSingleSegment = (descriptor & SINGLE_SEGMENT) !== 0;
  const windowBytes = isSingleSegment ? 0 : 1;
  const dictionaryBytes = [0, 1, 2, 4][descriptor & 3]!;
  const contentSizeBytes = [isSingleSegment ? 1 : 0, 2, 4, 8][descriptor >> 6]!;
  return MAGIC_BYTES + 1 + windowBytes + dictionaryBytes + contentSizeBytes;
}

function* peekExactly(input: ByteReader, count: number): Work<Buffer> {
  const bytes = yield* input.peek(count);
  if (bytes.length < count) throw ErrCutShort;
  return bytes;
}

/** Reads the frame at the start of `input`, in pieces of several blocks. */
function* readFrame(input: ByteReader): Work<Source> {
  const descriptor = (yield* peekExactly(input, MAGIC_BYTES + 1))[MAGIC_BYTES]!;
  const pieces = [yield* input.exactly(headerLength(descriptor))];
  let hasEnded = false;
  return function* () {
    if (hasEnded) return null;
    for (const start = input.position; !hasEnded && input.position - start < BLOCK_BYTES;) {
      const header = (yield* peekExactly(input, BLOCK_HEADER_BYTES)).readUIntLE(0, 3);
      hasEnded = (header & 1) !== 0;
      const contentBytes = ((header >> 1) & 3) === RUN_LENGTH_BLOCK ? 1 : header >> 3;
      const checksumBytes = hasEnded && descriptor & HAS_CHECKSUM ? CHECKSUM_BYTES : 0;
      yield* input.each(BLOCK_HEADER_BYTES + contentBytes + checksumBytes, (piece) =>
        pieces.push(piece),
      );
    }
    return Buffer.concat(pieces.splice(0));
  };
}

/**
 * Returns the bytes of the next frame that has content, or null at the end. The caller must read
 * them all before it asks for another frame. Only zeros may follow the last frame.
 */
export function* nextZstdFrame(input: ByteReader): Work<Source | null> {
  for (; ; yield) {
    const start = yield* input.peek(MAGIC_BYTES);
    const magic = start.length === MAGIC_BYTES ? start.readUInt32LE() : 0;
    if (magic === FRAME_MAGIC) return yield* readFrame(input);
    if ((magic & ~0xf) !== SKIPPABLE_MAGIC) break;
    const header = yield* input.exactly(MAGIC_BYTES + 4);
    yield* input.each(header.readUInt32LE(MAGIC_BYTES));
  }
  for (let piece; (piece = yield* input.some()); yield)
    if (piece.some((byte) => byte !== 0)) throw ErrTrailingData;
  return null;
}
