import type { Work } from "../../base/work.js";
import type { File } from "../../os/file.js";
import { eachPiece } from "../../os/transfer.js";

/** Deflate, no name, no time, made on Unix: one content always gives one result. */
const HEADER = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3];

/**
 * Hands `take` the rest of `file` in gzip's format. Node's only synchronous compressor takes a
 * whole buffer, so each piece is deflated by itself, to a byte boundary, into the one stream.
 */
export function* gzip(file: File, take: (piece: Buffer) => void): Work {
  const { deflateRawSync, crc32, constants } = process.getBuiltinModule("node:zlib");
  let checksum = 0;
  take(Buffer.from(HEADER));
  const size = yield* eachPiece(file, (piece) => {
    checksum = crc32(piece, checksum);
    take(deflateRawSync(piece, { finishFlush: constants.Z_SYNC_FLUSH }));
  });
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(checksum, 0);
  trailer.writeUInt32LE(size % 2 ** 32, 4);
  take(Buffer.concat([deflateRawSync(""), trailer]));
}
