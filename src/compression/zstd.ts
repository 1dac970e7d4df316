// Zstandard, which Node has from 22.15 on.
import type { Transform } from "node:stream";
import type { Zlib } from "node:zlib";
import { waitFor, type Work } from "../base/work.js";
import { Errno } from "../kernel/errno.js";
import { ByteReader } from "./byte-reader.js";
import { decompressed, OUTPUT_BYTES } from "./inflate.js";
import { inBlocks, type Sink, type Source, type Write } from "./streams.js";
import { zlib } from "./zlib.js";
import { nextZstdFrame } from "./zstd-frames.js";

/** The part of Node's zlib that the types for Node 20 lack. */
interface Zstd {
  createZstdCompress(options: object): Transform & Zlib;
  createZstdDecompress(options: object): Transform & Zlib;
  constants: { ZSTD_c_compressionLevel: number; ZSTD_c_checksumFlag: number };
}

export function requireZstd(): Zstd {
  if ("createZstdCompress" in zlib()) return zlib() as unknown as Zstd;
  throw new Errno("ENOTSUP", `zstd needs Node 22.15 or later, and this is ${process.version}`);
}

export function zstdCompressing(write: Write, level = 3): Sink {
  const { createZstdCompress, constants } = requireZstd();
  const params = { [constants.ZSTD_c_compressionLevel]: level, [constants.ZSTD_c_checksumFlag]: 1 };
  const stream = createZstdCompress({ params, chunkSize: OUTPUT_BYTES });
  const ready: Buffer[] = [];
  stream.on("data", (piece: Buffer) => ready.push(piece));
  return inBlocks(function* (block, isLast): Work<Buffer> {
    const done = new Promise<unknown>((resolve, reject) => {
      stream.removeAllListeners("error").once("error", reject);
      if (isLast) stream.once("end", resolve).end(block);
      else stream.write(block, resolve);
    });
    yield* waitFor(done);
    for (const piece of ready.splice(0)) yield* write(piece);
    return block;
  });
}

/** Decompresses zstd data, which may have several frames. */
export function zstdDecompressed(input: Source): Source {
  const { createZstdDecompress } = requireZstd();
  const reader = new ByteReader(input);
  let content: Source | undefined;
  return function* () {
    for (; ; yield) {
      const piece = content && (yield* content());
      if (piece) return piece;
      const frame = yield* nextZstdFrame(reader);
      if (!frame) return null;
      content = decompressed(frame, createZstdDecompress({ chunkSize: OUTPUT_BYTES }));
    }
  };
}
