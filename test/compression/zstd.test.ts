import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { inSlices } from "../../src/base/work.ts";
import { ByteReader } from "../../src/compression/byte-reader.ts";
import { nextZstdFrame } from "../../src/compression/zstd-frames.ts";
import { zstdDecompressed } from "../../src/compression/zstd.ts";

const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");

/** "a", with a content size and a checksum. */
const CHECKED = hex("28b52ffd 24 01 090000 61 5b6e8ca9");
/** "bc" as it is and "ddd" as a run, with a window size. */
const TWO_BLOCKS = hex("28b52ffd 00 00 100000 6263 1b0000 64");
const EMPTY = hex("28b52ffd 20 00 010000");
/** pzstd writes one of these before each frame. */
const SKIPPABLE = hex("532a4d18 02000000 ffff");
const ALL = Buffer.concat([SKIPPABLE, CHECKED, EMPTY, SKIPPABLE, TWO_BLOCKS, Buffer.alloc(5)]);

function inPieces(bytes, size) {
  let at = 0;
  return function* () {
    yield;
    return at < bytes.length ? bytes.subarray(at, (at += size)) : null;
  };
}

function* readAll(source) {
  const pieces = [];
  for (let piece; (piece = yield* source());) pieces.push(piece);
  return Buffer.concat(pieces);
}

function* framesOf(bytes, size = bytes.length) {
  const [input, frames] = [new ByteReader(inPieces(bytes, size)), []];
  for (let frame; (frame = yield* nextZstdFrame(input));) frames.push(yield* readAll(frame));
  return frames;
}

test.for([1, 7, 1000])("frames are found in pieces of %i bytes", async (size) => {
  expect(await inSlices(framesOf(ALL, size))).toEqual([CHECKED, EMPTY, TWO_BLOCKS]);
});

test("a cut anywhere in a frame is noticed, also in its checksum", async () => {
  for (const frame of [CHECKED, TWO_BLOCKS, SKIPPABLE])
    for (let length = 4; length < frame.length; length++)
      await expect(inSlices(framesOf(frame.subarray(0, length)))).rejects.toThrow("cut short");
});

test("other data may not follow the last frame", async () => {
  const reading = inSlices(framesOf(Buffer.concat([ALL, Buffer.from("x")])));
  await expect(reading).rejects.toThrow("other data follows its end");
});

describe.runIf(zlib.createZstdDecompress)("where Node has zstd", () => {
  const decompress = (bytes) => inSlices(readAll(zstdDecompressed(inPieces(bytes, 1000))));

  test("all frames are decompressed", async () => {
    expect(String(await decompress(ALL))).toBe("abcddd");
  });

  test("a window that is too large is not called corruption", async () => {
    await expect(decompress(hex("28b52ffd 00 a0 010000"))).rejects.toThrow("zstd -d --long=31");
  });
});
