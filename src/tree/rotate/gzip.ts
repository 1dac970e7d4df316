import type { Work } from "../../base/work.js";
import type { File } from "../../os/file.js";
import { eachPiece } from "../../os/transfer.js";

/** The gzip header: deflate, no name, no time, Unix. Equal input therefore gives equal output. */
const HEADER = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3];

/**
 * Compresses the rest of `file` to gzip format, and passes the output to `write`. Node's only
 * synchronous compressor takes a whole buffer, so each piece is deflated separately and flushed to
 * a byte boundary; together they form one stream.
 */
export function* gzip(file: File, write: (piece: Buffer) => void): Work {
  const { deflateRawSync, crc32, constants } = process.getBuiltinModule("node:zlib");
  let checksum = 0;
  write(Buffer.from(HEADER));
  const size = yield* eachPiece(file, (piece) => {
    checksum = crc32(piece, checksum);
    write(deflateRawSync(piece, { finishFlush: constants.Z_SYNC_FLUSH }));
  });
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(checksum, 0);
  trailer.writeUInt32LE(size % 2 ** 32, 4);
  write(Buffer.concat([deflateRawSync(""), trailer]));
}
